import type { AlertRecord, DecisionRecord, FillRecord, RunHeader, RunRecord } from '../../domain/journal.js';
import { RunState } from '../../engine/run-state.js';
import { BenchmarkMeter } from './benchmarks.js';
import { FundingHistory } from './funding-history.js';
import { MarkoutMeter } from './markouts.js';
import { FillMarks, ThinSeries } from './thinning.js';
import type { Fill, Lull, Sample } from './view.js';

const MOST_SAMPLES = 500;
const MOST_FILL_MARKS = 120;
const MOST_LULLS = 100;
const MOST_ALERTS = 100;
const MOST_FILLS = 50;
/** With no tick for longer than both of these, the run's process was not there. */
const SILENCE = { ticks: 5, ms: 10_000 };

/** Nine figures are more than a chart can show, and half of what a double would put on the wire. */
export const rounded = (value: number): number => Number(value.toPrecision(9));
const orNull = (value: number | undefined) => (value === undefined ? null : rounded(value));

/** An amendment starts the plan anew from what remains, and a run that is told to finish plans to hold nothing. */
export function plannedSize(state: RunState, { time, planned }: DecisionRecord): number {
  if (state.isRushed) return 0;
  return time < state.window.start ? state.window.size : planned;
}

export const fillOf = ({ tradedAt, side, size, price, fee, clientId, tradeId, ...fill }: FillRecord): Fill => ({
  ...{ time: new Date(tradedAt).toISOString(), side, size, price, fee },
  feeIsEstimate: fill.feeEstimate !== undefined,
  liquidity: fill.maker ? 'maker' : 'taker',
  ...{ clientId, orderId: fill.venueOrderId, tradeId },
});

/** A run's state, and what its charts and benchmarks need of its past. */
export class RunHistory {
  readonly state: RunState;
  readonly meter: BenchmarkMeter;
  readonly markoutMeter: MarkoutMeter;
  readonly funding = new FundingHistory();
  readonly makerFills = new FillMarks(MOST_FILL_MARKS);
  readonly takerFills = new FillMarks(MOST_FILL_MARKS);
  readonly lulls: Lull[] = [];
  readonly alerts: AlertRecord[] = [];
  readonly latestFills: FillRecord[] = [];
  /** The venue's words on orders whose outcome is unknown. */
  readonly orderNotes = new Map<string, string>();
  /** An amendment changes the close at once, and the model only at its next calibration. */
  calibratedFor = { price: 0, size: 0, durationMs: 0 };
  alertCount = 0;
  recordCount = 0;
  private readonly series = new ThinSeries<Sample>(MOST_SAMPLES);

  constructor(header: RunHeader) {
    this.state = new RunState(header);
    this.meter = new BenchmarkMeter(this.state);
    this.markoutMeter = new MarkoutMeter(header);
  }

  /** Ends with the run as it stands now, however thin the rest. */
  get samples(): Sample[] {
    const { lastHeard, lastDecision } = this.state;
    return [...this.series.points.filter(({ time }) => time < lastHeard), this.sample(lastHeard, lastDecision)];
  }

  apply(record: RunRecord): void {
    const previous = this.state.lastDecision;
    // The moments on either side of an amendment are kept, so that a new size is a step and not a slope.
    if (record.type === 'amend' && previous !== undefined) this.mark(record.time - 1, previous);
    this.state.apply(record);
    if (record.type === 'amend' && previous !== undefined) this.mark(record.time, previous);
    this.meter.apply(record);
    this.markoutMeter.apply(record);
    this.recordCount++;
    switch (record.type) {
      case 'decision':
        this.funding.observe(record);
        if (previous !== undefined) this.noteLull(previous, record.time);
        if (this.series.wants(record.time)) this.series.add(this.sample(record.time, record));
        break;
      case 'fill': {
        const mark = { time: record.tradedAt, price: Number(record.price), size: Number(record.size) };
        (record.maker ? this.makerFills : this.takerFills).add(mark);
        if (this.latestFills.push(record) > MOST_FILLS) this.latestFills.shift();
        break;
      }
      case 'order':
        if (record.state === 'unknown' && record.note) this.orderNotes.set(record.clientId, record.note);
        else this.orderNotes.delete(record.clientId);
        break;
      case 'calibration': {
        const { size, start, deadline } = this.state.window;
        this.calibratedFor = { price: this.state.lastMid, size, durationMs: deadline - start };
        break;
      }
      case 'funding':
        this.funding.book(record);
        break;
      case 'alert':
        this.alertCount++;
        if (this.alerts.push(record) > MOST_ALERTS) this.alerts.shift();
        break;
    }
  }

  private mark(time: number, decision: DecisionRecord): void {
    if (time > (this.series.points.at(-1)?.time ?? 0)) this.series.add(this.sample(time, decision));
  }

  private sample(time: number, decision: DecisionRecord | undefined): Sample {
    const { bps, settlementStepBps } = this.state.cost();
    const { totalBps, timingBps } = bps;
    const { bid, ask, index, fundingRate } = decision ?? {};
    return {
      time,
      remaining: this.state.remaining.toNumber(),
      planned: orNull(decision && plannedSize(this.state, decision)),
      mid: bid === undefined || ask === undefined ? null : rounded((bid + ask) / 2),
      index: orNull(index),
      fundingBps: fundingRate === undefined ? null : rounded(fundingRate * 10_000),
      costBps: Number(totalBps.toFixed(3)),
      tradingBps: Number((totalBps - timingBps + settlementStepBps).toFixed(3)),
    };
  }

  private noteLull({ time: from, phase }: DecisionRecord, to: number): void {
    const wasAway = to - from > Math.max(SILENCE.ms, SILENCE.ticks * this.state.header.settings.tickMs);
    const cause = wasAway ? 'interrupted' : phase;
    if (cause !== 'interrupted' && cause !== 'paused' && cause !== 'holding') return;
    const { lulls } = this;
    const last = lulls.at(-1);
    if (last?.cause === cause && last.to === from) lulls[lulls.length - 1] = { ...last, to };
    else lulls.push({ from, to, cause });
    if (lulls.length <= MOST_LULLS) return;
    const lengths = lulls.slice(0, -1).map((lull) => lull.to - lull.from);
    lulls.splice(lengths.indexOf(Math.min(...lengths)), 1);
  }
}
