import { Decimal } from '../../src/domain/decimal.js';
import type { Instrument, Side } from '../../src/domain/instrument.js';
import { Market } from '../../src/domain/market.js';
import type { Fill } from '../../src/domain/venue.js';
import { type ExchangeOrder, SimulatedExchange } from '../../src/simulator/exchange.js';

export const BID = 60_000;
export const ASK = 60_001;
export const INDEX = 59_990;
export const MARK = 60_000.5;
const LEVELS = 60;

export const BITCOIN: Instrument = {
  symbol: 'BTC/USDC:USDC',
  kind: 'linear',
  sizeUnit: 'BTC',
  settleCurrency: 'USDC',
  contractValue: new Decimal(1),
  lotSize: new Decimal('0.0001'),
  priceTick: new Decimal(1),
  minSize: new Decimal('0.0001'),
  minNotional: new Decimal(0),
  closingExemption: 'none',
  priceBand: 0.05,
  takerFeeBps: new Decimal(5),
  makerFeeBps: new Decimal(2),
};

/** The simulator in a market that never moves, with two `unit`s at each of its whole-dollar levels. */
export class StillMarket {
  readonly exchange: SimulatedExchange;
  readonly bids: [number, number][];
  readonly asks: [number, number][];

  constructor(instrument: Instrument, position: string, unit = 1) {
    this.bids = Array.from({ length: LEVELS }, (_, rank) => [BID - rank, 2 * unit]);
    this.asks = Array.from({ length: LEVELS }, (_, rank) => [ASK + rank, 2 * unit]);
    this.exchange = new SimulatedExchange({
      instrument,
      market: new Market(),
      position: new Decimal(position),
      startTime: Date.now(),
      impact: () => ({ temporaryImpact: 0, permanentImpact: 0 }),
      rateWindowMs: 1_000,
    });
    const time = Date.now();
    this.exchange.onMarket({ type: 'book', time, snapshot: true, bids: this.bids.flat(), asks: this.asks.flat() });
    this.exchange.onMarket({ type: 'mark', time, price: MARK });
  }

  /** Someone trades through the order's price. On a feed that cannot see the order, that would fill all of it. */
  fillResting(clientId: string, size: string) {
    const { side, price } = this.exchange.orders.get(clientId) as ExchangeOrder;
    const [through, aggressor] = side === 'sell' ? [1, 'buy' as const] : [-1, 'sell' as const];
    const ahead = new Map(side === 'sell' ? this.asks : this.bids).get(price.toNumber()) ?? 0;
    const print = this.exchange.feedIsBlind
      ? { price: price.toNumber(), size: ahead + Number(size) }
      : { price: price.toNumber() + through, size: Number(size) };
    this.exchange.onMarket({ type: 'trade', time: Date.now(), aggressor, ...print });
  }

  tradeOutside(cause: 'manual' | NonNullable<Fill['forced']>, side: Side, size: string) {
    this.exchange.tradeOutside(side, new Decimal(size), Date.now(), cause === 'manual' ? undefined : cause);
  }

  settleFunding(rate: number) {
    this.exchange.onMarket({ type: 'settlement', time: Date.now(), rate });
  }
}
