import { Decimal } from '../../../src/domain/decimal.js';
import { type Reply, type ScriptedRequest, ScriptedServer } from '../../contract/scripted-server.js';

/** An order as a venue would understand the request, going by its own documents. */
export interface Understood {
  readonly market: string;
  readonly side: string;
  readonly size: string;
  readonly price: string;
  readonly clientId: string;
  readonly reduceOnly: boolean;
  readonly style: 'ioc' | 'post-only' | 'other';
  /** Only where the order says. */
  readonly marginMode?: string;
}

export interface Order extends Understood {
  readonly id: number;
  /** `expired` is an IOC that met less than its size. */
  state: 'open' | 'cancelling' | 'cancelled' | 'expired' | 'filled';
  filled: string;
}

export const isOpen = ({ state }: Order) => state === 'open' || state === 'cancelling';

export const unfilled = ({ size, filled }: Order) => new Decimal(size).minus(filled).toFixed();

export const styleOf = (isIoc: boolean, isPostOnly: boolean) =>
  isIoc === isPostOnly ? 'other' : isIoc ? 'ioc' : 'post-only';

export const HISTORY_PAGE = 5;

/** One account in one market. Sizes are in the venue's unit. */
export class Ledger {
  readonly orders: Order[] = [];
  readonly understood: Understood[] = [];
  readonly time = Date.now();
  /** How far the venue's clock is ahead of ours. */
  leadMs = 0;

  constructor(
    readonly position: number,
    readonly isolated: boolean,
  ) {}

  now() {
    return Date.now() + this.leadMs;
  }

  get open() {
    return this.orders.filter(isOpen);
  }

  /** Each has one fill, as a taker, at its price and for a fee of 0.01. */
  get traded() {
    return this.orders.filter(({ filled }) => Number(filled) > 0);
  }

  place(understood: Understood): Order {
    const order: Order = { ...understood, id: 7_001 + this.orders.length, state: 'open', filled: '0' };
    this.understood.push(understood);
    this.orders.push(order);
    return order;
  }

  /** The newest page of the orders that have ended. */
  history(clientId?: string) {
    const wanted = this.orders.filter((order) => !isOpen(order) && (!clientId || order.clientId === clientId));
    return wanted.slice(-HISTORY_PAGE);
  }

  byId(id: unknown) {
    return found(this.orders.find((order) => String(order.id) === String(id)));
  }

  byClientId(clientId: unknown) {
    return found(this.orders.find((order) => order.clientId === clientId));
  }

  cancel(order: Order) {
    order.state = 'cancelled';
    return order;
  }
}

export function found<T>(value: T | undefined): T {
  if (value === undefined) throw new Error('not found');
  return value;
}

/** By method and path, where `*` stands for the last part of a path. `params` holds the query and the body. */
export type Routes = Record<string, (params: ReturnType<typeof JSON.parse>, last: string) => unknown>;

export function paramsOf({ query, body }: Pick<ScriptedRequest, 'query' | 'body'>) {
  const form = (text: string) => Object.fromEntries(new URLSearchParams(text));
  return { ...form(query), ...(body.startsWith('{') ? JSON.parse(body) : form(body)) };
}

export class RoutedServer extends ScriptedServer {
  constructor(private readonly routes: Routes) {
    super();
  }

  protected answer(request: ScriptedRequest): Reply {
    const route = `${request.method} ${request.path}`;
    const cut = route.lastIndexOf('/') + 1;
    try {
      const handle = found(this.routes[route] ?? this.routes[`${route.slice(0, cut)}*`]);
      return { status: 200, body: handle(paramsOf(request), route.slice(cut)) };
    } catch (error) {
      return { status: 404, body: { message: String(error) } };
    }
  }

  protected onMessage() {}
}

/** How one venue speaks. */
export interface Dialect {
  readonly venue: string;
  readonly variant?: string;
  readonly symbol: string;
  /** The venue's name for the market. */
  readonly market: string;
  /** An order's size in unwind's unit, and the same in the venue's. */
  readonly size: readonly [ours: string, theirs: string];
  /** The venue refuses an order whose margin mode is not the position's. */
  readonly namesMarginMode?: boolean;
  /** It has a status for an order that is being cancelled and can still fill. */
  readonly showsCancelling?: boolean;
  /** ccxt has no way to ask it for an ended order by client id. */
  readonly findsOnlyRecent?: boolean;
  routes(ledger: Ledger): Routes;
}
