import type { VenueOrder } from './private-api.js';

/** An order whose status is not known to be open or final counts as open, and carries the venue's word for it. */
export interface ReadOrder extends VenueOrder {
  readonly unfamiliar?: string;
}

export const withoutDoubt = ({ unfamiliar: _, ...order }: ReadOrder): VenueOrder => order;

/** Looks an order up. Venues add statuses unannounced, so a new one is settled by the list of open orders. */
export async function lookUpSettled(
  find: () => Promise<ReadOrder | undefined>,
  listOpen: () => Promise<readonly VenueOrder[]>,
): Promise<VenueOrder | undefined> {
  const first = await find();
  if (first?.unfamiliar === undefined) return first;
  if ((await listOpen()).some(({ venueOrderId }) => venueOrderId === first.venueOrderId)) return withoutDoubt(first);
  // Read again: it may have filled further before it left the book.
  const last = (await find()) ?? first;
  const order = withoutDoubt(last);
  return last.unfamiliar === first.unfamiliar ? { ...order, status: 'closed', note: first.unfamiliar } : order;
}
