import { ZERO } from '../../domain/decimal.js';
import { gapBps } from '../../domain/hedge-header.js';
import type { AlertRecord, DecisionRecord, RunHeader, RunRecord } from '../../domain/journal.js';
import { RunState } from '../../engine/run-state.js';
import { LegHistory } from './leg-history.js';
import { ThinSeries } from './thinning.js';
import type { Lull, Sample } from './view.js';

const MOST_SAMPLES = 500;
const MOST_LULLS = 100;
const MOST_ALERTS = 100;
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

const midOf = ({ bid, ask }: Partial<DecisionRecord> = {}) =>
  bid === undefined || ask === undefined ? null : rounded((bid + ask) / 2);
const fundingOf = ({ fundingRate }: Partial<DecisionRecord> = {}) =>
  fundingRate === undefined ? null : rounded(fundingRate * 10_000);
const gapOf = (perp?: number | null, hedge?: number | null) =>
  perp && hedge ? Number(gapBps(perp, hedge).toFixed(3)) : null;

const withPeakOf = (kept: Sample, { peakImbalance = 0 }: Partial<Sample> = {}): Sample =>
  Math.abs(peakImbalance) > Math.abs(kept.peakImbalance ?? 0) ? { ...kept, peakImbalance } : kept;

/** A run's state, and what its charts and benchmarks need of its past. */
export class RunHistory extends LegHistory {
  readonly hedge: LegHistory | undefined;
  readonly lulls: Lull[] = [];
  readonly alerts: AlertRecord[] = [];
  /** An amendment changes the close at once, and the model only at its next calibration. */
  calibratedFor = { price: 0, size: 0, durationMs: 0 };
  peakImbalance = ZERO;
  alertCount = 0;
  recordCount = 0;
  private peakSinceSample = 0;
  private readonly series = new ThinSeries<Sample>(MOST_SAMPLES, withPeakOf);

  constructor(header: RunHeader) {
    super(new RunState(header));
    this.hedge = this.state.hedge && new LegHistory(this.state.hedge);
  }

  /** Ends with the run as it stands now, however thin the rest. */
  get samples(): Sample[] {
    const { lastHeard, lastDecision } = this.state;
    const { points } = this.series;
    const now = points.filter(({ time }) => time >= lastHeard).reduce(withPeakOf, this.sample(lastHeard, lastDecision));
    return [...points.filter(({ time }) => time < lastHeard), now];
  }

  apply(record: RunRecord): void {
    const previous = this.state.lastDecision;
    // The moments on either side of an amendment are kept, so that a new size is a step and not a slope.
    if (record.type === 'amend' && previous !== undefined) this.mark(record.time - 1, previous);
    this.state.apply(record);
    if (record.type === 'amend' && previous !== undefined) this.mark(record.time, previous);
    this.observe(record);
    if (this.hedge !== undefined) this.followImbalance();
    this.recordCount++;
    switch (record.type) {
      case 'decision':
        if (previous !== undefined) this.noteLull(previous, record.time);
        if (this.hedge === undefined && this.series.wants(record.time)) this.keep(record.time, record);
        break;
      case 'hedge':
        this.hedge?.observe(record.record);
        // The hedge's side of a tick comes second. Before it, the legs would be valued at prices a tick apart.
        if (record.record.type === 'decision' && this.series.wants(record.time)) this.keep(record.time, previous);
        break;
      case 'calibration': {
        const { size, start, deadline } = this.state.window;
        this.calibratedFor = { price: this.state.lastMid, size, durationMs: deadline - start };
        break;
      }
      case 'alert':
        this.alertCount++;
        if (this.alerts.push(record) > MOST_ALERTS) this.alerts.shift();
        break;
    }
  }

  private followImbalance(): void {
    const { imbalance } = this.state;
    if (imbalance.abs().gt(this.peakImbalance.abs())) this.peakImbalance = imbalance;
    if (imbalance.abs().gt(Math.abs(this.peakSinceSample))) this.peakSinceSample = imbalance.toNumber();
  }

  private keep(time: number, decision: DecisionRecord | undefined): void {
    this.series.add(this.sample(time, decision));
    this.peakSinceSample = this.state.imbalance.toNumber();
  }

  private mark(time: number, decision: DecisionRecord): void {
    if (time > (this.series.points.at(-1)?.time ?? 0)) this.keep(time, decision);
  }

  private sample(time: number, decision: DecisionRecord | undefined): Sample {
    const { bps, settlementStepBps } = this.state.cost();
    const { totalBps, timingBps } = bps;
    return {
      time,
      remaining: this.state.remaining.toNumber(),
      planned: orNull(decision && plannedSize(this.state, decision)),
      mid: midOf(decision),
      index: orNull(decision?.index),
      fundingBps: fundingOf(decision),
      costBps: Number(totalBps.toFixed(3)),
      tradingBps: Number((totalBps - timingBps + settlementStepBps).toFixed(3)),
      ...(this.hedge && this.pairSample(this.hedge.state, decision)),
    };
  }

  private pairSample({ remaining, lastDecision, ledger }: RunState, decision: DecisionRecord | undefined) {
    const { state } = this;
    return {
      hedgeRemaining: rounded(remaining.toNumber()),
      hedgeMid: midOf(lastDecision),
      hedgeFundingBps: fundingOf(lastDecision),
      gapBps: gapOf(midOf(decision), midOf(lastDecision)),
      averageGapBps: gapOf(state.ledger.averagePrice?.toNumber(), ledger.averagePrice?.toNumber()),
      limitBasisBps: state.header.hedge?.limitBasisBps,
      imbalance: rounded(state.imbalance.toNumber()),
      peakImbalance: rounded(this.peakSinceSample),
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
