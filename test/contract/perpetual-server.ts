import type { Leg } from '../../src/domain/connection.js';
import { Decimal } from '../../src/domain/decimal.js';
import type { Instrument } from '../../src/domain/instrument.js';
import type { Fill, FundingPayment } from '../../src/domain/venue.js';
import type { ExchangeOrder } from '../../src/simulator/exchange.js';
import { ScriptedServer } from './scripted-server.js';
import { StillMarket } from './still-market.js';

const HOUR_MS = 3_600_000;

/** A venue's refusal, thrown from wherever it is found. */
export class Refusal {
  constructor(
    readonly code: string | number,
    readonly message: string,
    readonly status = 400,
  ) {}
}

/** One account's position in one perpetual, on a venue with a clock of its own. */
export abstract class PerpetualServer extends ScriptedServer {
  abstract readonly venue: string;
  abstract readonly symbol: string;
  abstract readonly env: Record<string, string>;
  readonly market: StillMarket;
  readonly payments: FundingPayment[] = [];
  /** How far the venue's clock is ahead of this machine's. */
  skewMs = 0;
  /** Set for hedge mode: the size of the opposite leg, which no order may touch. */
  otherLeg: Decimal | undefined;
  /** Orders that wait for a trigger, as the venue lists them. */
  readonly triggers: Record<string, unknown>[] = [];
  protected readonly leg: Leg;
  protected sequence = 1;

  constructor(instrument: Instrument, position: string, unit = 1) {
    super();
    this.leg = new Decimal(position).isNeg() ? 'short' : 'long';
    this.market = new StillMarket(instrument, position, unit);
    this.market.exchange.onEvent = (event) => {
      if (event.type === 'funding') this.payments.push(event.payment);
      if (event.type === 'order') this.onOrder(event.order);
      if (event.type === 'fill') this.onFill(event.fill, event.order);
    };
  }

  protected abstract onOrder(order: ExchangeOrder): void;
  protected abstract onFill(fill: Fill, order: ExchangeOrder): void;

  protected now() {
    return Date.now() + this.skewMs;
  }

  protected marketTime() {
    return this.frozenAt ?? this.now();
  }

  protected nextSettlement() {
    return Math.ceil(this.now() / (8 * HOUR_MS)) * 8 * HOUR_MS;
  }

  /** When the last five candles opened. */
  protected minutes() {
    return [4, 3, 2, 1, 0].map((ago) => (Math.floor(this.now() / 60_000) - ago) * 60_000);
  }

  protected orderOf(venueOrderId: string) {
    return [...this.market.exchange.orders.values()].find((order) => order.venueOrderId === venueOrderId);
  }

  /** Each leg's signed size, in hedge mode. */
  protected legs(): [Leg, Decimal][] {
    const other = this.otherLeg ?? new Decimal(0);
    return [[this.leg, this.market.exchange.position], this.leg === 'long' ? ['short', other.neg()] : ['long', other]];
  }
}

export const averageOf = ({ filled, turnover }: ExchangeOrder) => (filled.isZero() ? filled : turnover.div(filled));
export const isPlainNumber = (value: unknown) => typeof value === 'string' && /^-?\d+(\.\d+)?$/.test(value);
