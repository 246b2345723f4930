import ccxt, { type Exchange } from 'ccxt';
import type { VenueEnvironment } from '../../src/domain/connection.js';
import { InputError } from '../../src/domain/errors.js';
import { binance } from './profiles/binance.js';
import { bybit } from './profiles/bybit.js';
import { deribit } from './profiles/deribit.js';
import { generic } from './profiles/generic.js';
import { hyperliquid } from './profiles/hyperliquid.js';
import { okx } from './profiles/okx.js';
import type { Profile } from './profiles/profile.js';

const PROFILES = new Map(Object.entries({ binanceusdm: binance, bybit, okx, hyperliquid, deribit }));

export const PROFILED_VENUES = [...PROFILES.keys()].join(', ');

export const profileOf = (venue: string): Profile => PROFILES.get(venue) ?? generic;

/** A stock ccxt instance, pointed at the chosen environment. It has made no request. */
export function newExchange(venue: string, environment: VenueEnvironment): Exchange {
  const ids: readonly string[] = Object.values(ccxt.exchanges).map(String);
  if (!ids.includes(venue)) {
    throw new InputError(`There is no venue "${venue}". Use ${PROFILED_VENUES}, or another of ccxt's exchange ids.`);
  }
  const Venue: new () => Exchange = Reflect.get(ccxt.pro, venue) ?? Reflect.get(ccxt, venue);
  const exchange = new Venue();
  if (environment === 'production') return exchange;
  const { environments } = profileOf(venue);
  if (switched(exchange, environments[environment])) return exchange;
  const other = environment === 'demo' ? 'testnet' : 'demo';
  const fix = switched(new Venue(), environments[other]) ? `Use --${other} instead.` : 'Rehearse with unwind paper.';
  throw new InputError(`${venue} has no ${environment} that ccxt can trade on. ${fix}`);
}

/** A switch that changed neither hosts nor headers would leave a rehearsal trading real money. */
function switched(exchange: Exchange, change: ((exchange: Exchange) => void) | undefined): boolean {
  const destination = () => JSON.stringify([exchange.urls.api, exchange.headers]);
  const before = destination();
  try {
    change?.(exchange);
  } catch {
    return false;
  }
  return destination() !== before && destination().includes('://');
}
