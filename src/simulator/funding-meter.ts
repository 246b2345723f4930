import { type Decimal, fromDouble } from '../domain/decimal.js';
import { type Instrument, settleValue } from '../domain/instrument.js';
import type { MarketView } from '../domain/market.js';
import type { SettlementEvent } from '../domain/market-events.js';
import type { FundingPayment } from '../domain/venue.js';

/** Funding per unit of size and per second, given the perp and spot prices: the model market's β(p − ψ(s)). */
export type FundingLaw = (perp: number, spot: number) => number;

const ACCRUAL_REPORT_MS = 60_000;
/** A settled rate this close to a settlement already charged is that same settlement. */
const SAME_SETTLEMENT_MS = 60_000;

/** Charges funding on whatever is held when it falls due. */
export class FundingMeter {
  private lastSettlement = Number.NEGATIVE_INFINITY;
  /** It starts as a number, so that V8 stores it unboxed. */
  private time = Number.NaN;
  private accrued = 0;
  private accruingSince: number;

  constructor(
    private readonly instrument: Instrument,
    private readonly market: MarketView,
    private readonly pay: (payment: FundingPayment) => void,
    time: number,
    private readonly law?: FundingLaw,
  ) {
    this.time = this.accruingSince = time;
  }

  /** Call before the market or the position changes. */
  advance(time: number, position: Decimal): void {
    const from = this.time;
    if (time <= from) return;
    this.time = time;
    const { funding } = this.market;
    if (this.law !== undefined || funding.continuous) {
      this.accrued += (this.ratePerSecond(position.toNumber()) * (time - from)) / 1_000;
      if (time - this.accruingSince >= ACCRUAL_REPORT_MS) this.reportAccrued();
    } else if (funding.published && (funding.nextAfter(from) ?? Number.POSITIVE_INFINITY) <= time) {
      for (const due of funding.between(from, time)) this.charge(due, funding.rate ?? 0, position);
    }
  }

  settle(event: SettlementEvent, position: Decimal): void {
    if (event.time - this.lastSettlement > SAME_SETTLEMENT_MS) this.charge(event.time, event.rate, position);
  }

  reportAccrued(): void {
    if (this.accrued !== 0) this.pay({ id: `accrued-${this.time}`, time: this.time, amount: fromDouble(this.accrued) });
    this.accrued = 0;
    this.accruingSince = this.time;
  }

  private get price(): number {
    return this.market.mark || (this.market.bid + this.market.ask) / 2;
  }

  private ratePerSecond(position: number): number {
    const { funding, bid, ask, index } = this.market;
    if (this.law !== undefined) return position * this.law((bid + ask) / 2, index) || 0;
    const { kind, contractValue } = this.instrument;
    const unitValue = kind === 'linear' ? this.price : contractValue.toNumber() / this.price;
    return (position * unitValue * (funding.rate ?? 0) * 1_000) / funding.intervalMs || 0;
  }

  private charge(time: number, rate: number, position: Decimal): void {
    this.lastSettlement = time;
    if (position.isZero() || !(this.price > 0)) return;
    const amount = settleValue(this.instrument, position, fromDouble(this.price)).times(fromDouble(rate));
    this.pay({ id: `settlement-${time}`, time, amount });
  }
}
