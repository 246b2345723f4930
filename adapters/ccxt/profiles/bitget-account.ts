import type { bitget as Api, Exchange } from 'ccxt';
import * as z from 'zod';
import { allPages } from '../wire/paging.js';
import { endpoints } from '../wire/raw-api.js';
import { Recent } from '../wire/recent.js';
import { field, id, label, read } from '../wire/shapes.js';
import { data } from './bitget-replies.js';
import type { ListedHolding, PrivateApi, Ticket, VenueOrder } from './private-api.js';

// What classic and unified accounts have in common.

const PAGE_SIZE = 100;
export const REMEMBERED_ORDERS = 20_000;
export const FILLS_KEPT_MS = 89 * 86_400_000;

export const acknowledgement = data(z.object({ orderId: label, clientOid: id }));
export type OrderName = { clientOid: string } | { orderId: string };

type Reads = 'identify' | 'permissions' | 'fees' | 'holdings' | 'openOrders' | 'standingOrders' | 'fills' | 'funding';

export interface BitgetAccount extends Required<Pick<PrivateApi, Reads | 'stream'>> {
  holdingsIn(productType: string): Promise<ListedHolding[]>;
  send(ticket: Ticket): Promise<z.infer<typeof acknowledgement>>;
  cancel(clientOid: string): Promise<unknown>;
  find(name: OrderName): Promise<VenueOrder>;
}

/** Reads whole lists, newest first. A reply's `marker` is sent back as `parameter`, and an empty list comes as null. */
export const pager =
  (exchange: Exchange, marker: string, parameter: string) =>
  <T>(name: keyof Api & string, params: object, list: string, shape: z.ZodType<T>) =>
    allPages(async (cursor: string | undefined) => {
      const request = { ...params, limit: PAGE_SIZE, ...(cursor && { [parameter]: cursor }) };
      const page = await endpoints<Api>(exchange)(name, request, data(z.unknown()));
      const rows = read(z.array(shape).nullable(), field(page, list), list) ?? [];
      return { rows, next: rows.length < PAGE_SIZE ? undefined : read(id, field(page, marker), 'page marker') };
    });

/** By the venue's id, what its history of fills may leave out. */
export class KnownOrders extends Recent<Pick<VenueOrder, 'clientId' | 'leg'>> {
  constructor() {
    super(REMEMBERED_ORDERS);
  }

  readonly note = (order: VenueOrder): VenueOrder => {
    this.set(order.venueOrderId, { clientId: order.clientId, leg: order.leg });
    return order;
  };

  noteSent({ clientId, leg }: Ticket, ack: z.infer<typeof acknowledgement>) {
    if (ack.orderId !== undefined) this.set(ack.orderId, { clientId, leg });
    return ack;
  }
}
