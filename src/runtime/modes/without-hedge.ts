import { setTimeout as sleep } from 'node:timers/promises';
import { Decimal } from '../../domain/decimal.js';
import { InputError, messageOf } from '../../domain/errors.js';
import { hedgeFor } from '../../domain/hedge-header.js';
import { imbalanceNote } from '../../domain/summary.js';
import type { OrderReport, Venue } from '../../domain/venue.js';
import type { RunState } from '../../engine/run-state.js';
import { systemClock } from '../clocks.js';

const ASK_EVERY_MS = 1_000;
const MOST_ASKS = 8;

/** The last report of each order that the journal has as working and the venue shows as ended. */
async function cancelWorking({ working }: RunState, venue: Venue): Promise<Map<string, OrderReport>> {
  const ended = new Map<string, OrderReport>();
  const left = () => [...working].filter(({ intent }) => !ended.has(intent.clientId));
  if (working.size === 0) return ended;
  const unsubscribe = venue.subscribe((event) => {
    if (event.type === 'order' && event.status === 'closed') ended.set(event.clientId, event);
  });
  for (let asks = 0; asks < MOST_ASKS && left().length > 0; asks++) {
    for (const { intent, venueOrderId } of left()) {
      venue.send({ type: 'cancel', clientId: intent.clientId, venueOrderId });
      venue.send({ type: 'lookup', clientId: intent.clientId, requestedAt: systemClock.now() });
    }
    await sleep(ASK_EVERY_MS);
  }
  unsubscribe();
  return ended;
}

/**
 * A pair cannot be taken up without its hedge, but the perp's orders must not go on filling unhedged meanwhile.
 * The journal is left as it is: whoever takes the run up next learns the rest from the venue.
 */
export async function failWithoutHedge(state: RunState, venue: Venue, cause: unknown): Promise<never> {
  const { header, instrument, working } = state;
  const ended = await cancelWorking(state, venue);
  const orders = [...working].map(({ intent, filled }) => ({ filled, report: ended.get(intent.clientId) }));
  const unbooked = Decimal.sum(0, ...orders.map(({ filled, report }) => report?.filled.minus(filled) ?? 0));
  const imbalance = header.hedge && state.imbalance.plus(hedgeFor(unbooked, header.hedge));
  const perp = orders.every(({ report }) => report !== undefined)
    ? 'No order of the perp is left on the venue.'
    : 'An order of the perp may still be resting: cancel it by hand.';
  const doubt = state.hedge?.working.size ? ' An order of the hedge was on its way, and may have filled.' : '';
  const Failure = cause instanceof InputError ? InputError : Error;
  throw new Failure(
    `The hedge cannot be taken up: ${messageOf(cause)}\n${perp}${imbalanceNote(imbalance, instrument.sizeUnit)}${doubt}`,
  );
}
