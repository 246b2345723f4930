import { Decimal } from '../../../src/domain/decimal.js';
import { codes } from '../wire/failures.js';
import { okx } from './okx.js';
import { OKX_ERRORS } from './okx-errors.js';
import { okxSpotApi } from './okx-spot-api.js';
import type { Profile } from './profile.js';
import { halfTheQueriesOf, keepToSpot, SPOT, withSpotErrors } from './spot.js';

/** What is a lack of margin on a perpetual is a lack of coins here. */
const ERRORS = withSpotErrors(OKX_ERRORS, {
  refusals: { 'reduce-only': codes('(?:code|sCode)', 51008, 51119, 51127, 51131) },
});

export const okxSpot = (onlyToStop: boolean): Profile => ({
  ...okx,
  ...SPOT,
  venues: { okx: {} },
  budget: halfTheQueriesOf(okx),
  // What the perpetuals leave of three sockets in a second.
  sockets: { dials: { perSecond: 0.8, burst: 1 } },

  adapt(exchange) {
    okx.adapt?.(exchange);
    keepToSpot(exchange);
  },

  instrument: () => ({ takerFeeBps: new Decimal(10), makerFeeBps: new Decimal(8) }),

  orderErrors: ERRORS,
  privateApi: (context) => okxSpotApi(context, onlyToStop),
});
