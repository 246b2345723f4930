import type { Market } from '../domain/market.js';
import { type MarketEvent, type SettlementStep, STEP_TAKES_MS } from '../domain/market-events.js';

/** Six weeks of hourly settlements, or a year of eight-hourly ones. */
const KEPT = 1_000;
/** Over a longer hole in the data, the move says nothing of the settlement. Hourly bars still count. */
const LONGEST_SPAN_MS = 90 * 60_000;
/** A settled rate this close to a settlement that was announced is that same settlement. */
const SAME_SETTLEMENT_MS = 60_000;

const isPrice = (price: number | undefined) => price === undefined || (Number.isFinite(price) && price > 0);
const isStep = (step: SettlementStep | null) =>
  Number.isFinite(step?.time) && Number.isFinite(step?.rate) && isPrice(step?.before) && isPrice(step?.after);

/** Notes the price on either side of each funding settlement, as the market shows them and never sooner. */
export class SettlementSteps {
  /** Oldest first. It is replaced, never changed, and only its last entry can still lack a price. */
  steps: readonly SettlementStep[] = [];
  private time = Number.NEGATIVE_INFINITY;
  /** The last list found to lack no price. */
  private whole = this.steps;

  constructor(private readonly market: Market) {}

  /** Call before each event is applied to the market. */
  observe(event: MarketEvent): void {
    if (event.time > this.time) this.moveOnTo(event.time);
    if (event.type === 'settlement' && event.time === this.time) this.open(event.time, event.rate);
    else if (event.type === 'bar' && Array.isArray(event.pastSteps)) this.steps = event.pastSteps.filter(isStep);
  }

  /** Reads the market as the previous instant left it, so that the order of events within an instant is of no matter. */
  private moveOnTo(time: number): void {
    const { funding } = this.market;
    if (this.steps !== this.whole) this.notePrice(time);
    const due = funding.published ? funding.nextAfter(this.time) : undefined;
    if (due !== undefined && due <= time) {
      this.open(due, funding.rate ?? 0);
      this.notePrice(time);
    }
    this.time = time;
  }

  private open(time: number, rate: number): void {
    const last = this.steps.at(-1);
    if (last !== undefined && time - last.time < SAME_SETTLEMENT_MS) this.replaceLast({ ...last, rate });
    else this.steps = [...this.steps.filter(({ after }) => after !== undefined).slice(1 - KEPT), { time, rate }];
  }

  private notePrice(nextEventAt: number): void {
    const last = this.steps.at(-1);
    if (last === undefined || last.after !== undefined) {
      this.whole = this.steps;
      return;
    }
    if (nextEventAt <= last.time) return;
    const { mid, isQuoted, updatedAt } = this.market;
    const sinceMs = updatedAt.book - last.time;
    if (last.before === undefined) {
      this.replaceLast(isQuoted && sinceMs <= 0 && -sinceMs <= LONGEST_SPAN_MS ? { ...last, before: mid } : undefined);
    } else if (isQuoted && sinceMs >= STEP_TAKES_MS) {
      this.replaceLast(sinceMs <= LONGEST_SPAN_MS ? { ...last, after: mid } : undefined);
    }
  }

  private replaceLast(step: SettlementStep | undefined): void {
    this.steps = [...this.steps.slice(0, -1), ...(step === undefined ? [] : [step])];
  }
}
