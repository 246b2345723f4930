import type { SandboxOrder } from '../venue/records.js';
import { Refusal } from '../venue/refusal.js';
import { isRecord, Params, parseJson } from '../wire/params.js';
import { header, type Route, type Routes, signed, type VenueState, type WireRequest } from '../wire/protocol.js';
import { algoOrderPayload, fillPayload, ORDER_TYPES, orderPayload, stateOf } from './account-payloads.js';
import { failedOrder, OrderResults } from './errors.js';
import { readOrder } from './read-order.js';
import { chosen, isOfType, named, page, readType } from './requests.js';

/** Only the first two may be asked for together. */
const ALGO_TYPE = /^(conditional,oco|oco,conditional|conditional|oco|trigger|move_order_stop|chase|iceberg|twap)$/;
const LARGEST_BATCH = 20;
const DEAD_MAN_SECONDS = { least: 10, most: 120 };

export function orderRoutes(venue: VenueState): Routes {
  const { account } = venue;
  const { history } = account;
  const queried = (order: SandboxOrder) => orderPayload(order, account, order.lastFill);
  const find = (params: Params) => {
    const product = named(venue, params);
    const order = history.find(...params.orderIds('ordId', 'clOrdId'));
    return order?.product === product ? order : undefined;
  };
  const place = (params: Params, request: WireRequest) => {
    const expiry = header(request, 'exptime');
    if (expiry !== '' && !(Number(expiry) >= request.time)) {
      const message =
        "The expTime can't be earlier than the current system time. Please adjust the expTime and try again.";
      throw new Refusal('bad-timestamp', '', { code: 50036, message });
    }
    return account.place(readOrder(venue, params));
  };
  const cancel = (params: Params) => {
    const order = find(params);
    if (order?.status !== 'open') throw new Refusal('cannot-cancel');
    account.cancel(order);
    return order;
  };
  const orders = (open: boolean) =>
    signed('orders', (params) => {
      if (!open) readType(params);
      const [products, state, types] = [chosen(venue, params), params.optional('state'), params.optional('ordType')];
      const selected = history.findOrders(
        (order) =>
          (order.status === 'open') === open &&
          products.includes(order.product) &&
          isOfType(order, params) &&
          (!state || state === stateOf(order)) &&
          (!types || types.split(',').includes(ORDER_TYPES[order.style])),
      );
      return page(selected, params, ({ createdAt }) => createdAt).map(queried);
    });
  const fills = (needsType: boolean) =>
    signed('fills', (params) => {
      if (needsType) readType(params);
      const [products, id] = [chosen(venue, params), params.optional('ordId')];
      const selected = history.findFills(
        ({ order }) => products.includes(order.product) && isOfType(order, params) && (!id || id === order.id),
      );
      return page(selected, params, ({ time }) => time).map(fillPayload);
    });

  return {
    'POST /api/v5/trade/order': signed('place', orderByOrder('single', place)),
    'POST /api/v5/trade/batch-orders': signed('place', orderByOrder('batch', place)),
    'POST /api/v5/trade/cancel-order': signed('cancel', orderByOrder('single', cancel)),
    'POST /api/v5/trade/cancel-batch-orders': signed('cancel', orderByOrder('batch', cancel)),
    'POST /api/v5/trade/cancel-all-after': signed('dead-man', (params) => {
      const seconds = params.integer('timeOut');
      if (seconds !== 0 && (seconds < DEAD_MAN_SECONDS.least || seconds > DEAD_MAN_SECONDS.most)) {
        throw new Refusal('bad-parameter', 'timeOut');
      }
      account.armDeadMan(undefined, seconds * 1_000);
      const now = Math.floor(venue.now() / 1_000);
      return [{ triggerTime: String(seconds && now + seconds), tag: '', ts: String(now) }];
    }),
    'GET /api/v5/trade/order': signed('orders', (params) => {
      const order = find(params);
      if (order === undefined) throw new Refusal('unknown-order');
      return [queried(order)];
    }),
    'GET /api/v5/trade/orders-pending': orders(true),
    'GET /api/v5/trade/orders-algo-pending': signed('orders', (params) => {
      const products = params.text('ordType', ALGO_TYPE).includes('conditional') ? chosen(venue, params) : [];
      const stops = [...account.stops].filter(({ product }) => products.includes(product));
      return page(stops, params, ({ createdAt }) => createdAt).map(algoOrderPayload);
    }),
    'GET /api/v5/trade/orders-history': orders(false),
    'GET /api/v5/trade/orders-history-archive': orders(false),
    'GET /api/v5/trade/fills': fills(false),
    'GET /api/v5/trade/fills-history': fills(true),
  };
}

/** Each order in the body gets its own verdict, which holds its ids and nothing of its state. */
function orderByOrder(shape: 'single' | 'batch', act: (params: Params, request: WireRequest) => SandboxOrder) {
  const handle: Route['handle'] = (_first, request) => {
    const json = parseJson(request.body);
    const entries = shape === 'single' ? [json] : json;
    if (!Array.isArray(entries) || entries.length === 0 || entries.length > LARGEST_BATCH || !entries.every(isRecord)) {
      throw new Refusal('bad-parameter', '', { code: 50002, message: 'Incorrect json data format' });
    }
    const verdict = (entry: Record<string, unknown>) => {
      try {
        const { id, clientId, updatedAt } = act(new Params(entry), request);
        return { ordId: id, clOrdId: clientId, tag: '', ts: String(updatedAt), sCode: '0', sMsg: '' };
      } catch (error) {
        if (!(error instanceof Refusal)) throw error;
        request.refused = error.kind;
        return failedOrder(error, typeof entry.clOrdId === 'string' ? entry.clOrdId : '');
      }
    };
    return new OrderResults(entries.map(verdict));
  };
  return handle;
}
