import { lockPosition, positionKey } from '../../../adapters/journal/run-store.js';
import { required, venueAddress } from '../../../config/resolve.js';
import type { RunConfig } from '../../../config/schema.js';
import { type Examination, type Finding, TEST_ORDER, type TestOrder } from '../../domain/check.js';
import { InputError } from '../../domain/errors.js';
import { instrumentToJson } from '../../domain/instrument.js';
import type { VenueAddress } from '../../domain/journal.js';
import type { Connections } from '../host.js';

/** Runs the order if the user agrees. Undefined if they do not. */
export type OrderHandler = (order: TestOrder) => Promise<Finding[] | undefined>;

/** Goes on past every failure that leaves something to check. It sends nothing unless given `handleOrder`. */
export async function* checkVenue(
  connections: Connections,
  config: RunConfig,
  handleOrder?: OrderHandler,
): AsyncIterable<Finding> {
  const venue = venueAddress(config);
  const typed = required(config, 'symbol');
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
  const examination = examine(connection, symbol, config.leg);
  yield* examination.market();
  if (cannotTrade === undefined) yield* examination.account();
  else yield { name: 'keys', status: 'fail', detail: cannotTrade };
  if (handleOrder !== undefined) yield* await tryOrder(examination, venue, handleOrder);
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
