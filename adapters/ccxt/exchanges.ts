import type { Exchange } from 'ccxt';
import type { VenueEnvironment } from '../../src/domain/connection.js';
import { InputError } from '../../src/domain/errors.js';
import { binance, binanceCoinM } from './profiles/binance.js';
import { binanceSpot } from './profiles/binance-spot.js';
import { bitget } from './profiles/bitget.js';
import { bybit } from './profiles/bybit.js';
import { bybitSpot } from './profiles/bybit-spot.js';
import { deribit } from './profiles/deribit.js';
import { gate } from './profiles/gate.js';
import { generic } from './profiles/generic.js';
import { hyperliquid } from './profiles/hyperliquid.js';
import { okx } from './profiles/okx.js';
import { okxSpot } from './profiles/okx-spot.js';
import type { Profile } from './profiles/profile.js';
import { streamingVenue, type VenueClass } from './wire/ccxt-parts.js';

const PROFILES: readonly Profile[] = [binance, bybit, okx, hyperliquid, deribit, binanceCoinM, gate, bitget];

/** Each profile by its first id. */
export const PROFILED_VENUES = PROFILES.map(({ venues = {} }) => Object.keys(venues)[0]).join(', ');

export const profileOf = (venue: string): Profile =>
  PROFILES.find(({ venues = {} }) => Object.hasOwn(venues, venue)) ?? generic;

/** With `onlyToStop`, an account that could borrow is let in, though still sent no order. */
export function spotProfileOf(venue: string, onlyToStop = false): Profile {
  const profile = [binanceSpot, bybitSpot, okxSpot(onlyToStop)].find(({ venues = {} }) => Object.hasOwn(venues, venue));
  if (profile !== undefined) return profile;
  throw new InputError(`unwind cannot trade spot on ${venue}. It can on binance (or binanceusdm), bybit and okx.`);
}

async function anyVenue(id: string): Promise<VenueClass | undefined> {
  const { default: ccxt } = await import('ccxt');
  if (!Object.values(ccxt.exchanges).map(String).includes(id)) return undefined;
  return Reflect.get(ccxt.pro, id) ?? Reflect.get(ccxt, id);
}

/** The way to make stock ccxt instances, pointed at the chosen environment. A new one has made no request. */
export async function exchangeMaker(venue: string, environment: VenueEnvironment, profile = profileOf(venue)) {
  const { venues, environments } = profile;
  const { ccxtId = venue, point } = venues?.[venue] ?? {};
  const Venue = await (profile === generic ? anyVenue : streamingVenue)(ccxtId);
  if (Venue === undefined) {
    throw new InputError(`There is no venue "${venue}". Use ${PROFILED_VENUES}, or another of ccxt's exchange ids.`);
  }
  return (): Exchange => {
    const exchange = new Venue();
    point?.(exchange);
    if (environment === 'production') return exchange;
    if (switched(exchange, environments[environment])) return exchange;
    const other = environment === 'demo' ? 'testnet' : 'demo';
    const fix = switched(new Venue(), environments[other]) ? `Use --${other} instead.` : 'Rehearse with unwind paper.';
    throw new InputError(`${venue} has no ${environment} that ccxt can trade on. ${fix}`);
  };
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
