import { Decimal, fromText, ZERO } from '../domain/decimal.js';
import { type Instrument, type Side, settleValue } from '../domain/instrument.js';
import type { DecisionRecord, FillRecord, FundingRecord, IntentRecord, RunHeader } from '../domain/journal.js';
import { type Cost, costOfBoth } from '../domain/summary.js';
import { StepMeter } from './step-meter.js';

export interface Costs {
  /** In the settlement currency, like `arrivalValue`, of which the rest are basis points. */
  readonly total: Decimal;
  readonly arrivalValue: Decimal;
  readonly bps: Cost;
  readonly settlementStepBps: number;
}

/** Against the gap on arrival, in basis points of the perp's value. The market's move cancels in the sum. */
export function costOfPair(perp: Costs, hedge: Costs): Costs {
  const weight = perp.arrivalValue.isZero() ? 0 : hedge.arrivalValue.div(perp.arrivalValue).toNumber();
  return {
    total: perp.total.plus(hedge.total),
    arrivalValue: perp.arrivalValue,
    bps: costOfBoth(perp.bps, hedge.bps, weight),
    settlementStepBps: perp.settlementStepBps + weight * hedge.settlementStepBps,
  };
}

/** The money side of a run. Totals are exact; only the split of the price cost into its parts uses doubles. */
export class Ledger {
  fills = 0;
  fees = ZERO;
  funding = ZERO;
  readonly estimated = new Set<'fees' | 'funding'>();
  /** By currency, where that is not the settlement currency. */
  readonly otherFees = new Map<string, Decimal>();
  /** Net size closed by the fills booked here. */
  private closed = ZERO;
  private closedValue = ZERO;
  private traded = 0;
  private tradedAsMaker = 0;
  private attributedFunding = ZERO;
  private spread = 0;
  private impact = 0;
  /** +1 where a higher settlement value is better for us: selling a linear contract, or buying an inverse one. */
  private readonly gainSign: 1 | -1;
  private readonly arrivalPrice: Decimal;
  private readonly steps: StepMeter;

  constructor(
    private readonly instrument: Instrument,
    private readonly closingSide: Side,
    header: RunHeader,
  ) {
    this.arrivalPrice = new Decimal(header.arrivalPrice);
    this.steps = new StepMeter(header, (reference, price, size) => this.lossFrom(reference, price, size));
    this.gainSign = (closingSide === 'sell') === (instrument.kind === 'linear') ? 1 : -1;
  }

  get makerShare(): number {
    return this.traded === 0 ? 0 : this.tradedAsMaker / this.traded;
  }

  get averagePrice(): Decimal | undefined {
    if (this.closed.isZero()) return undefined;
    const { kind, contractValue } = this.instrument;
    const price =
      kind === 'linear' ? this.closedValue.div(this.closed) : this.closed.times(contractValue).div(this.closedValue);
    return price.toSignificantDigits(12);
  }

  bookFill(fill: FillRecord, intent: IntentRecord): void {
    const size = fill.side === this.closingSide ? fromText(fill.size) : fromText(fill.size).neg();
    this.fills++;
    this.fees = this.fees.plus(fromText(fill.fee));
    if (fill.feeEstimate) this.estimated.add('fees');
    const { charged, currency } = fill.feeEstimate ?? {};
    if (charged && currency) this.otherFees.set(currency, (this.otherFees.get(currency) ?? ZERO).plus(charged));
    this.closed = this.closed.plus(size);
    this.closedValue = this.closedValue.plus(settleValue(this.instrument, size, fromText(fill.price)));
    const traded = Number(fill.size);
    this.traded += traded;
    if (fill.maker) this.tradedAsMaker += traded;

    const price = Number(fill.price);
    const mid = (intent.bid + intent.ask) / 2;
    const touch = fill.maker ? price : fill.side === 'sell' ? intent.bid : intent.ask;
    const amount = size.toNumber();
    this.spread += this.lossFrom(mid, touch, amount);
    this.impact += this.lossFrom(touch, price, amount) + this.lossFrom(mid - intent.ownImpact, mid, amount);
  }

  bookFunding(payment: FundingRecord): void {
    this.funding = this.funding.plus(payment.amount);
    if (payment.estimated) this.estimated.add('funding');
    this.attributedFunding = this.attributedFunding.plus(payment.attributed);
    this.steps.onPayment(payment.settledAt);
  }

  followPrice(decision: DecisionRecord): void {
    this.steps.onDecision(decision);
  }

  /** What the fills made against the position's entry price, before and after the run's fees and funding. */
  realized(entryPrice: Decimal): { profit: Decimal; afterCosts: Decimal } {
    const profit = this.closedValue.minus(settleValue(this.instrument, this.closed, entryPrice)).times(this.gainSign);
    return { profit, afterCosts: profit.minus(this.fees).minus(this.attributedFunding) };
  }

  /** The cost of closing `size`. Whatever of it no fill has closed is valued at `lastMid`. */
  cost(size: Decimal, lastMid: Decimal): Costs {
    const arrivalValue = settleValue(this.instrument, size, this.arrivalPrice);
    const value = this.closedValue.plus(settleValue(this.instrument, size.minus(this.closed), lastMid));
    const priceCost = arrivalValue.minus(value).times(this.gainSign);
    const total = priceCost.plus(this.fees).plus(this.attributedFunding);
    const bps = (amount: number) => (arrivalValue.isZero() ? 0 : (amount / arrivalValue.toNumber()) * 10_000 + 0);
    return {
      total,
      arrivalValue,
      bps: {
        totalBps: bps(total.toNumber()),
        feesBps: bps(this.fees.toNumber()),
        fundingBps: bps(this.attributedFunding.toNumber()),
        spreadBps: bps(this.spread),
        impactBps: bps(this.impact),
        timingBps: bps(priceCost.toNumber() - this.spread - this.impact),
      },
      settlementStepBps: bps(this.steps.loss),
    };
  }

  private lossFrom(reference: number, price: number, size: number): number {
    const { kind, contractValue } = this.instrument;
    const perUnit = kind === 'linear' ? reference - price : contractValue.toNumber() * (1 / reference - 1 / price);
    return this.gainSign * size * perUnit;
  }
}
