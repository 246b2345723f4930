import type { OrderErrors } from '../wire/failures.js';

/** Matches a reply that carries one of Gate's error labels. */
export const labels = (...names: string[]): RegExp => new RegExp(`"label"\\s*:\\s*"(?:${names.join('|')})"`);

export const GATE_ERRORS: OrderErrors = {
  doubtful: labels('INTERNAL', 'SERVER_ERROR', 'TOO_BUSY', 'REPEATED_CREATION', 'ORDER_EXISTS', 'DUPLICATE_REQUEST'),
  refusals: {
    clock: labels('REQUEST_EXPIRED'),
    'rate-limit': labels('TOO_MANY_REQUESTS', 'TOO_FAST'),
    credentials: labels(
      'INVALID_CREDENTIALS',
      'INVALID_KEY',
      'INVALID_SIGNATURE',
      'IP_FORBIDDEN',
      'READ_ONLY',
      'FORBIDDEN',
      'ACCOUNT_LOCKED',
      'MISSING_REQUIRED_HEADER',
    ),
    'would-cross': labels('ORDER_POC_IMMEDIATE', 'POC_FILL_IMMEDIATELY'),
    'reduce-only': labels('INCREASE_POSITION', 'POSITION_EMPTY', 'REDUCE_EXCEEDED', 'REDUCE_ONLY_FAIL'),
    'too-small': labels('SIZE_TOO_SMALL'),
    'price-band': labels(
      'PRICE_TOO_DEVIATED',
      'PRICE_THRESHOLD_EXCEEDED',
      'PRICE_OVER_LIQUIDATION',
      'PRICE_OVER_BANKRUPT',
    ),
    rules: labels('SIZE_TOO_LARGE', 'INVALID_PRECISION'),
    margin: labels('INSUFFICIENT_AVAILABLE', 'BALANCE_NOT_ENOUGH', 'LIQUIDATE_IMMEDIATELY', 'RISK_LIMIT_EXCEEDED'),
    unavailable: labels('POSITION_IN_LIQUIDATION', 'CONTRACT_NO_COUNTER'),
    other: labels(
      'CONTRACT_IN_DELISTING',
      'CONTRACT_NOT_FOUND',
      'POSITION_IN_CLOSE',
      'POSITION_DUAL_MODE',
      'POSITION_NOT_FOUND',
      'TOO_MANY_ORDERS',
      'TRADE_RESTRICTED',
      'USER_NOT_FOUND',
      'ACCOUNT_EXCEPTION',
    ),
  },
};
