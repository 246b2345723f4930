import { setTimeout as sleep } from 'node:timers/promises';
import type { PrivateApi } from './private-api.js';
import { lookUpSettled, type ReadOrder } from './unfamiliar-status.js';

/** Longer than a new order takes to appear among the open ones. */
const LISTING_LAG_MS = 2_000;

type State = Pick<ReadOrder, 'status' | 'note' | 'unfamiliar'>;

/** Reads a status by the venue's two lists. `ending` is why the venue ended the order, if it says. */
export const statuses =
  (open: readonly string[], closed: readonly string[]) =>
  (name: string, ending?: string): State => {
    if (open.includes(name)) return { status: 'open' };
    return closed.includes(name) ? { status: 'closed', note: ending } : { status: 'open', unfamiliar: name };
  };

/** These venues accept an order before they list it, so an unfamiliar status is given time to pass. */
export function settlingUnknownStatuses(api: PrivateApi): PrivateApi {
  const listOpen = () => sleep(LISTING_LAG_MS, undefined, { ref: false }).then(api.openOrders);
  return { ...api, lookup: (clientId) => lookUpSettled(() => api.lookup(clientId), listOpen) };
}
