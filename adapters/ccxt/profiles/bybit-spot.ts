import * as z from 'zod';
import { codes } from '../wire/failures.js';
import { averageOrNone, field, optional, priceOrNone, read } from '../wire/shapes.js';
import { bybit } from './bybit.js';
import { BYBIT_ERRORS } from './bybit-errors.js';
import { bybitSpotApi } from './bybit-spot-api.js';
import type { Profile } from './profile.js';
import { halfTheQueriesOf, keepToSpot, SPOT, withSpotErrors } from './spot.js';

const code = (...values: number[]) => codes('retCode', ...values);

const ERRORS = withSpotErrors(BYBIT_ERRORS, {
  // Network and system errors, then replies that speak of an order that exists.
  doubtful: code(170032, 170234, 170035, 170139, 170142, 170149),
  refusals: {
    unavailable: code(170031, 170151),
    'post-only-mode': code(170217),
    'would-cross': code(170218),
    'reduce-only': code(170131),
    'too-small': code(170136, 170140),
    'price-band': code(170132, 170133, 170192, 170193, 170194, 170371, 170372),
    rules: code(170124, 170134, 170135, 170137),
    other: code(170105, 170115, 170116, 170117, 170121, 170130, 170157, 170201, 170209, 170210),
  },
});

const limits = z.object({
  lotSizeFilter: z.object({ maxLimitOrderQty: averageOrNone }),
  riskParameters: optional(z.object({ priceLimitRatioX: priceOrNone })),
});

export const bybitSpot: Profile = {
  ...bybit,
  ...SPOT,
  venues: { bybit: {} },
  budget: halfTheQueriesOf(bybit),
  // What the perpetuals leave of 500 sockets in five minutes.
  sockets: { dials: { perSecond: 0.06, burst: 22 } },

  adapt(exchange) {
    bybit.adapt?.(exchange);
    keepToSpot(exchange);
  },

  isTrading: ({ info }) => field(info, 'status') === 'Trading',

  instrument(market) {
    const { lotSizeFilter, riskParameters } = read(limits, market.info, 'order limits');
    const maxSize = lotSizeFilter.maxLimitOrderQty;
    // Of its two bands this is the narrower, which needs no index to keep within.
    return { priceBand: riskParameters?.priceLimitRatioX, ...(maxSize && { maxSize }) };
  },

  orderErrors: ERRORS,
  privateApi: bybitSpotApi,
};
