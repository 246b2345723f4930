import { lockPosition, positionKey } from '../../../adapters/journal/run-store.js';
import { required, venueAddress } from '../../../config/resolve.js';
import { refuseOtherPairs } from '../../../config/resolve-hedge.js';
import type { RunConfig } from '../../../config/schema.js';
import { type Examination, type Finding, TEST_ORDER, type TestOrder } from '../../domain/check.js';
import type { Leg } from '../../domain/connection.js';
import { InputError, messageOf } from '../../domain/errors.js';
import { instrumentToJson } from '../../domain/instrument.js';
import type { VenueAddress } from '../../domain/journal.js';
import type { Connections } from '../host.js';
import { findHedge, type HedgeMarket, hedgeAddress, readHedgeAccount } from './hedge-market.js';
import { readAccount } from './survey.js';

/** Runs the order if the user agrees. Undefined if they do not. */
export type OrderHandler = (order: TestOrder) => Promise<Finding[] | undefined>;

/** Goes on past every failure that leaves something to check. It sends nothing unless given `handleOrder`. */
export async function* checkVenue(
  connections: Connections,
  config: RunConfig,
  handleOrder?: OrderHandler,
): AsyncIterable<Finding> {
  const venue = venueAddress(config);
  hedgeAddress(config);
  const { symbol, hasKeys } = yield* checkLeg(
    connections,
    { venue, symbol: required(config, 'symbol') },
    config.leg,
    handleOrder,
  );
  if (config.hedge !== undefined) yield* checkHedge(connections, { ...config, symbol }, hasKeys, handleOrder);
}

async function* checkLeg(
  connections: Connections,
  { venue, symbol: typed }: HedgeMarket,
  leg: Leg | undefined,
  handleOrder: OrderHandler | undefined,
): AsyncGenerator<Finding, { symbol: string; hasKeys: boolean }> {
  let cannotTrade: string | undefined;
  const connection = await connections.get(venue, 'trading').catch((error) => {
    if (!(error instanceof InputError)) throw error;
    cannotTrade = error.message;
    return connections.get(venue, 'public');
  });
  const { examine } = await import('../../../adapters/ccxt/check/examination.js');
  // Whatever else keeps the markets from being listed is a finding of the examination.
  const symbol = await connection.findSymbol(typed).catch((error) => {
    if (error instanceof InputError) throw error;
    return typed;
  });
  const examination = examine(connection, symbol, leg);
  yield* examination.market();
  if (cannotTrade === undefined) yield* examination.account();
  else yield { name: 'keys', status: 'fail', detail: cannotTrade };
  if (handleOrder !== undefined) yield* await tryOrder(examination, venue, handleOrder);
  return { symbol, hasKeys: cannotTrade === undefined };
}

/** The other leg as the first, and then whether the two can be closed as one. */
async function* checkHedge(
  connections: Connections,
  config: RunConfig & { symbol: string },
  hasKeys: boolean,
  handleOrder: OrderHandler | undefined,
): AsyncIterable<Finding> {
  try {
    const hedge = await findHedge(connections, config, hasKeys ? 'trading' : 'public');
    if (hedge === undefined) return;
    const pair = await readPair(connections, config, hedge).catch((error: unknown) => ({ error }));
    const leg = 'error' in pair ? undefined : pair.hedge.leg;
    for await (const finding of checkLeg(connections, hedge, leg, handleOrder))
      yield { ...finding, name: `hedge ${finding.name}` };
    if ('error' in pair) throw pair.error;
    refuseOtherPairs(pair.perp, pair.hedge);
    yield { name: 'pair', status: 'pass', detail: `${hedge.symbol} hedges ${config.symbol}.` };
  } catch (error) {
    // The message may hold a size, or the venue's words.
    const detail = 'The two legs cannot be closed as one. Without --json, this line says why.';
    yield { name: 'pair', status: 'fail', detail, privateDetail: messageOf(error) };
  }
}

async function readPair(connections: Connections, config: RunConfig, market: HedgeMarket) {
  const perp = await readAccount({ connections }, config);
  if (perp.position.isZero()) throw new InputError(`The account has no ${config.symbol} position to hedge.`);
  return { perp, hedge: await readHedgeAccount(connections, market, perp) };
}

async function tryOrder(examination: Examination, venue: VenueAddress, handle: OrderHandler): Promise<Finding[]> {
  const order = await examination.testOrder();
  if ('status' in order) return [order];
  const { account } = order;
  const unlock = lockPosition(positionKey({ venue, account, instrument: instrumentToJson(account.instrument) }));
  if (unlock === undefined) {
    const fix = 'Check again once it has ended. "unwind runs" lists it.';
    return [{ name: TEST_ORDER, status: 'fail', detail: 'Not sent: a run is closing this position.', fix }];
  }
  try {
    return (await handle(order)) ?? [{ name: TEST_ORDER, status: 'skip', detail: 'Not sent, as you chose.' }];
  } finally {
    unlock();
  }
}
