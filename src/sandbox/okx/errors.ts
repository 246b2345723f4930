import type { Refusal, RefusalKind, Wording } from '../venue/refusal.js';

export const WORDINGS: Record<RefusalKind, Wording> = {
  'lot-size': [200, 51121, 'Order quantity must be a multiple of the lot size.'],
  'price-tick': [200, 51000, 'Parameter px error'],
  'min-size': [200, 51020, 'Your order should meet or exceed the minimum order amount.'],
  'max-size': [200, 51203, 'Order amount exceeds the limit.'],
  'min-notional': [200, 51020, 'Your order should meet or exceed the minimum order amount.'],
  'reduce-only': [
    200,
    51169,
    "Order failed because you don't have any positions in this direction for this contract to reduce or close.",
  ],
  'would-cross': [200, 51511, 'Operation failed as the order price did not meet the requirement for Post Only.'],
  'duplicate-id': [200, 51016, 'Client order ID already exists.'],
  'no-market': [503, 50001, 'Service temporarily unavailable. Please try again later.'],
  'price-too-high': [200, 51006, 'Order price is not within the price limit (max buy price: {})'],
  'price-too-low': [200, 51006, 'Order price is not within the price limit (min sell price: {})'],
  'touch-outside-band': [200, 51006, 'Order price is not within the price limit'],
  'position-side': [200, 51000, 'Parameter posSide error'],
  'too-many-orders': [200, 51025, 'Order count exceeds the limit.'],
  'insufficient-balance': [200, 51008, 'Order failed. Insufficient {} balance in account.'],
  'not-permitted': [401, 50120, "This API key doesn't have permission to use this function"],
  'unknown-symbol': [200, 51001, "Instrument ID, Instrument ID code, or Spread ID doesn't exist."],
  'unknown-order': [200, 51603, 'Order does not exist'],
  'cannot-cancel': [200, 51400, 'Order cancellation failed as the order has been filled, canceled or does not exist.'],
  'missing-parameter': [400, 50014, 'Parameter {} can not be empty.'],
  'bad-parameter': [400, 51000, 'Parameter {} error'],
  'unwanted-parameter': [200, 51205, 'Reduce Only is not available.'],
  'bad-key': [401, 50111, 'Invalid OK-ACCESS-KEY'],
  'bad-signature': [401, 50113, 'Invalid Sign'],
  'bad-timestamp': [401, 50102, 'Timestamp request expired'],
  'unknown-route': [404, 404, 'Not Found'],
  'rate-limit': [429, 50011, 'Too Many Requests'],
  banned: [429, 50011, 'Too Many Requests'],
  'not-trading': [200, 51022, 'Contract suspended.'],
  maintenance: [503, 50001, 'Service temporarily unavailable. Please try again later.'],
  unavailable: [500, 50026, 'System error. Try again later'],
};

interface OrderResult {
  readonly ordId: string;
  readonly clOrdId: string;
  readonly sCode: string;
  readonly sMsg: string;
}

/** Placing and cancelling succeed or fail order by order, inside a reply of status 200. */
export class OrderResults {
  constructor(readonly data: readonly OrderResult[]) {}

  get envelope() {
    const failures = this.data.filter(({ sCode }) => sCode !== '0').length;
    if (failures === 0) return { code: '0', msg: '', data: this.data };
    if (failures === this.data.length) return { code: '1', msg: 'All operations failed', data: this.data };
    return { code: '2', msg: 'Bulk operation partially succeeded.', data: this.data };
  }
}

export function failedOrder(refusal: Refusal, clOrdId = ''): OrderResult {
  const { code, message } = refusal.wordedBy(WORDINGS);
  return { ordId: '', clOrdId, sCode: String(code), sMsg: message };
}
