import type { Exchange } from 'ccxt';
import * as z from 'zod';
import { read } from './shapes.js';
import { onePer } from './shared-queries.js';

/** Calls the raw endpoints of ccxt's class `Api` and checks each reply. */
export function endpoints<Api>(exchange: Exchange) {
  return async <T>(name: keyof Api & string, params: object, shape: z.ZodType<T>): Promise<T> =>
    read(shape, await Reflect.get(exchange, name).call(exchange, params), `reply to ${name}`);
}

/** Some questions about one market are answered for all, such as Hyperliquid's prices. Asked together, they go once. */
export function askingOnce(ask: Exchange['fetch2']): Exchange['fetch2'] {
  const asking = new Map<string, Promise<unknown>>();
  return (path, api, method, params, config) => {
    const question = JSON.stringify([path, api, method, params]);
    const reply = asking.get(question) ?? ask(path, api, method, params, config).finally(() => asking.delete(question));
    asking.set(question, reply);
    return reply;
  };
}

const takersOn = onePer<((message: unknown) => boolean)[]>();

/**
 * Has `take` see each socket message before ccxt, which gets only those that every taker declines. ccxt's caches of
 * private events merge updates and leave out forced trades.
 */
export function intercept(exchange: Exchange, take: (message: unknown) => boolean): void {
  const takers = takersOn(exchange, () => []);
  if (takers.push(take) > 1) return;
  const handle = exchange.handleMessage.bind(exchange);
  exchange.handleMessage = (client: unknown, message: unknown) => {
    if (!takers.map((each) => each(message)).includes(true)) handle(client, message);
  };
}

/** The rows whose `name` is `value`. The rest are never read, so an odd one from another market cannot fail ours. */
export const rowsWhere = <T>(name: string, value: unknown, shape: z.ZodType<T>) =>
  z
    .array(z.looseObject({ [name]: z.string() }))
    .transform((rows): unknown => rows.filter((row) => row[name] === value))
    .pipe(z.array(shape));
