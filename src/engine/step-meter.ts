import type { DecisionRecord, RunHeader } from '../domain/journal.js';
import { STEP_TAKES_MS } from '../domain/market-events.js';

/** A payment is heard of this long after its settlement at most, unless the run was down. */
const KEEP_MS = 30 * 60_000;
/** Venues stamp a payment a little after the settlement that it is for. */
const SAME_SETTLEMENT_MS = 300_000;
/** A move over a longer silence than both of these is mostly not the settlement's. */
const LONGEST_MOVE = { ms: 120_000, ticks: 3 };

/** The market's own price at a tick, and when it was quoted. */
interface Quote {
  readonly time: number;
  readonly mid: number;
}

interface Move {
  readonly from: number;
  readonly to: number;
  readonly loss: number;
}

const spans = ({ from, to }: Move, settledAt: number) => to > settledAt && from < settledAt + STEP_TAKES_MS;

/** What the price's moves across funding settlements cost on the size still held. It is a part of timing. */
export class StepMeter {
  /** In the settlement currency. */
  loss = 0;
  private last: Quote | undefined;
  /** Recent moves that no settlement has claimed, since its payment may be reported after them. */
  private moves: Move[] = [];
  private settledAt = Number.NEGATIVE_INFINITY;
  private announced: number[] = [];
  private readonly longestMoveMs: number;

  constructor(
    { settings, traits }: RunHeader,
    private readonly lossFrom: (reference: number, price: number, size: number) => number,
  ) {
    this.longestMoveMs = Math.max(LONGEST_MOVE.ms, LONGEST_MOVE.ticks * Math.max(settings.tickMs, traits.cadenceMs));
  }

  onDecision({ time, bid, ask, ownImpact = 0, ageMs, remaining, nextSettlement }: DecisionRecord): void {
    if (bid === undefined || ask === undefined) return;
    const { last } = this;
    const quote = { time: time - (ageMs.book ?? 0), mid: (bid + ask) / 2 - ownImpact };
    this.last = quote;
    // Funding that accrues all the time has payments, but no settlements.
    if (nextSettlement === undefined) return;
    if (nextSettlement !== this.announced.at(-1)) this.announced = [...this.announced.slice(-3), nextSettlement];
    if (last === undefined || quote.mid === last.mid || quote.time - last.time > this.longestMoveMs) return;
    const move = { from: last.time, to: quote.time, loss: this.lossFrom(last.mid, quote.mid, Math.max(0, remaining)) };
    if (spans(move, this.settledAt)) this.loss += move.loss;
    else this.moves.push(move);
    if ((this.moves[0]?.to ?? time) < time - 2 * KEEP_MS)
      this.moves = this.moves.filter(({ to }) => to > time - KEEP_MS);
  }

  onPayment(stampedAt: number): void {
    const settledAt = this.announced.findLast((due) => due <= stampedAt && stampedAt - due < SAME_SETTLEMENT_MS);
    this.settledAt = settledAt ?? stampedAt;
    for (const move of this.moves) if (spans(move, this.settledAt)) this.loss += move.loss;
    this.moves = this.moves.filter((move) => !spans(move, this.settledAt));
  }
}
