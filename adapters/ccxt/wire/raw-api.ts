import type { Exchange } from 'ccxt';
import * as z from 'zod';
import { read } from './shapes.js';

/** Calls the raw endpoints of ccxt's class `Api` and checks each reply. */
export function endpoints<Api>(exchange: Exchange) {
  return async <T>(name: keyof Api & string, params: object, shape: z.ZodType<T>): Promise<T> =>
    read(shape, await Reflect.get(exchange, name).call(exchange, params), `reply to ${name}`);
}

/**
 * Has `take` see each socket message before ccxt, which gets only those it declines. ccxt's caches of private events
 * merge updates and leave out forced trades.
 */
export function intercept(exchange: Exchange, take: (message: unknown) => boolean): void {
  const handle = exchange.handleMessage.bind(exchange);
  exchange.handleMessage = (client: unknown, message: unknown) => {
    if (!take(message)) handle(client, message);
  };
}

/** The rows whose `name` is `value`. The rest are never read, so an odd one from another market cannot fail ours. */
export const rowsWhere = <T>(name: string, value: unknown, shape: z.ZodType<T>) =>
  z
    .array(z.looseObject({ [name]: z.string() }))
    .transform((rows): unknown => rows.filter((row) => row[name] === value))
    .pipe(z.array(shape));
