import { Decimal } from '../domain/decimal.js';
import type { ListingTerms } from './venue/listing.js';
import type { SandboxVenue } from './venues.js';

type Coin = readonly [
  name: string,
  price: number,
  tick: string,
  /** Signed, in coins. */
  held: string,
  /** As a share of the price. */
  entry: number,
  binanceLot: string,
  bybitLot: string,
  okxContract: string,
  okxLot: string,
];

/** What `--markets` lists after bitcoin, in order. Each position is worth 15,000 to 60,000 USDT. */
const COINS: readonly Coin[] = [
  ['ETH', 3_500, '0.01', '-16', 1.02, '0.001', '0.01', '0.1', '0.01'],
  ['SOL', 200, '0.01', '200', 0.96, '0.01', '0.1', '1', '0.01'],
  ['SHIB', 0.000012, '0.000000001', '-2000000000', 0.98, '1000', '10000', '1000000', '0.1'],
  ['XRP', 2.4, '0.0001', '10000', 1.03, '0.1', '1', '100', '0.01'],
  ['DOGE', 0.22, '0.00001', '-100000', 1.04, '1', '1', '1000', '0.01'],
  ['BNB', 700, '0.01', '40', 0.97, '0.01', '0.01', '0.01', '1'],
  ['ADA', 0.8, '0.0001', '-30000', 0.99, '1', '1', '100', '0.1'],
  ['LINK', 20, '0.001', '1200', 1.01, '0.01', '0.1', '1', '0.1'],
  ['AVAX', 30, '0.001', '-800', 1.03, '1', '0.1', '1', '0.1'],
  ['LTC', 110, '0.01', '200', 0.98, '0.001', '0.1', '1', '0.1'],
  ['BCH', 520, '0.01', '-40', 0.97, '0.001', '0.01', '0.1', '0.1'],
  ['DOT', 5, '0.001', '4000', 1.04, '0.1', '0.1', '1', '1'],
  ['TRX', 0.3, '0.00001', '-80000', 1.01, '1', '1', '1000', '0.01'],
  ['SUI', 3.5, '0.0001', '6000', 0.95, '0.1', '10', '1', '1'],
  ['NEAR', 4, '0.001', '-5000', 1.02, '1', '0.1', '10', '0.1'],
  ['UNI', 10, '0.001', '2000', 0.99, '1', '0.1', '1', '1'],
  ['AAVE', 280, '0.01', '-80', 0.98, '0.1', '0.01', '0.1', '0.1'],
  ['ETC', 22, '0.001', '1000', 1.02, '0.01', '0.1', '10', '0.01'],
  ['PEPE', 0.00001, '0.0000000001', '2000000000', 0.96, '1000', '100000', '10000000', '0.1'],
  ['ATOM', 5.5, '0.001', '-4000', 1.03, '0.01', '0.1', '1', '1'],
  ['APT', 6, '0.0001', '3000', 1.01, '0.1', '0.01', '1', '0.1'],
  ['FIL', 4.2, '0.001', '-5000', 0.99, '0.1', '0.1', '0.1', '1'],
  ['ARB', 0.6, '0.0001', '30000', 0.97, '0.1', '0.1', '10', '0.1'],
  ['OP', 1.2, '0.0001', '-16000', 1.02, '0.1', '0.1', '1', '1'],
  ['XLM', 0.36, '0.00001', '50000', 0.98, '1', '1', '100', '0.1'],
  ['HBAR', 0.2, '0.00001', '-90000', 1.04, '1', '1', '100', '0.1'],
  ['INJ', 16, '0.001', '1200', 1.03, '0.1', '0.1', '0.1', '1'],
  ['TIA', 3, '0.0001', '-6000', 0.96, '1', '0.1', '1', '1'],
  ['WLD', 1.4, '0.0001', '14000', 0.99, '1', '0.1', '1', '1'],
];

/** Coins so cheap that a venue lists them by the thousand, and the name of that thousand. */
const THOUSANDS: Record<SandboxVenue, Record<string, string>> = {
  binanceusdm: { SHIB: '1000SHIB', PEPE: '1000PEPE' },
  bybit: { SHIB: 'SHIB1000', PEPE: '1000PEPE' },
  okx: {},
};

/** A quarter of bitcoin's, so that dozens of books cost little to draw and to follow. */
const BOOK_LEVELS = 50;

export interface HeldCoin {
  readonly coin: string;
  readonly terms: Partial<ListingTerms>;
  readonly size: Decimal;
  readonly entryPrice: Decimal;
}

export function otherCoins(venue: SandboxVenue, count: number): HeldCoin[] {
  return COINS.slice(0, count).map(([coin, price, tick, held, entry, binanceLot, bybitLot, okxContract, okxLot]) => {
    const base = THOUSANDS[venue][coin] ?? coin;
    const unit = base === coin ? 1 : 1_000;
    const inUnits = (coins: string) => new Decimal(coins).div(unit);
    const sizes = {
      binanceusdm: { lotSize: inUnits(binanceLot).toFixed(), minNotional: coin === 'ETH' ? '20' : '5' },
      bybit: { lotSize: inUnits(bybitLot).toFixed() },
      okx: { lotSize: okxLot, contractSize: okxContract },
    }[venue];
    const unitPrice = new Decimal(price).times(unit);
    const prices = { price: unitPrice.toNumber(), priceTick: new Decimal(tick).times(unit).toFixed() };
    const terms = { base, ...prices, ...sizes, bookLevels: BOOK_LEVELS };
    return { coin, terms, size: inUnits(held), entryPrice: unitPrice.times(entry) };
  });
}
