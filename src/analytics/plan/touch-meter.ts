import type { Side } from '../../domain/instrument.js';
import type { Market } from '../../domain/market.js';
import type { MarketEvent } from '../../domain/market-events.js';
import { QueuePosition } from '../../simulator/queue-position.js';
import { outward, Tape } from '../../simulator/tape.js';
import { MARKOUT_MS } from '../report/format.js';

/** How long a trial order takes to follow the touch, or to rest again. One sweep of several prices is then one fill. */
const REACTION_MS = 1_000;
/** A longer silence is a hole in the data. */
const LONGEST_SILENCE_MS = 60_000;
const HALF_LIFE_MS = 2 * 3_600_000;

/** What resting at the touch has met. The sums are over both sides, and weighted toward the recent past. */
export interface TouchRecord {
  /** How much tick data it saw, unweighted. */
  readonly spanMs: number;
  readonly seconds: number;
  /** The integral over `seconds` of the spread, as a share of the mid. Prints beyond a quote widen it. */
  readonly spread: number;
  readonly fills: number;
  /** How many of the fills have a mid 15 s later, and the sum of what they lost against it, as a share of the price. */
  readonly valued: number;
  readonly loss: number;
}

interface TrialOrder {
  readonly side: Side;
  resting?: { readonly price: number; readonly queue: QueuePosition };
  /** When it will next be placed at the touch. */
  movesAt: number;
}

/** Keeps an imaginary order at the back of the best bid and the best ask, and fills them by the simulator's rules. */
export class TouchMeter {
  readonly record = { spanMs: 0, seconds: 0, spread: 0, fills: 0, valued: 0, loss: 0 };
  private readonly tape: Tape;
  private readonly orders: readonly TrialOrder[] = [
    { side: 'buy', movesAt: 0 },
    { side: 'sell', movesAt: 0 },
  ];
  private readonly unvalued: { readonly side: Side; readonly price: number; readonly dueAt: number }[] = [];
  private last = { time: Number.NEGATIVE_INFINITY, mid: Number.NaN, spread: Number.NaN };

  constructor(private readonly market: Market) {
    this.tape = new Tape(market);
  }

  /** Call after each event is applied to the market. */
  observe(event: MarketEvent): void {
    const { market, tape } = this;
    const { type, time } = event;
    if (type !== 'trade' && type !== 'quote' && type !== 'book' && type !== 'gap') return;
    if (type === 'gap' || time - this.last.time > LONGEST_SILENCE_MS) this.startAfresh();
    else if (time > this.last.time && this.last.mid > 0) this.passTime(time);
    if (event.type === 'trade') tape.onTrade(event);
    else tape.onBook(time);
    const mid = market.isQuoted ? market.mid : Number.NaN;
    this.last = { time, mid, spread: (tape.best('sell') - tape.best('buy')) / mid };
    if (market.isQuoted) for (const order of this.orders) this.work(order, event);
  }

  private startAfresh(): void {
    this.unvalued.length = 0;
    for (const order of this.orders) Object.assign(order, { resting: undefined, movesAt: 0 });
  }

  private passTime(time: number): void {
    const { record, last, unvalued } = this;
    const elapsedMs = time - last.time;
    const kept = 0.5 ** (elapsedMs / HALF_LIFE_MS);
    record.spanMs += elapsedMs;
    record.seconds = record.seconds * kept + elapsedMs / 1_000;
    record.spread = record.spread * kept + (last.spread * elapsedMs) / 1_000;
    record.fills *= kept;
    record.valued *= kept;
    record.loss *= kept;
    for (let fill = unvalued[0]; fill !== undefined && fill.dueAt < time; fill = unvalued[0]) {
      record.valued++;
      record.loss += outward(fill.side) * (last.mid / fill.price - 1);
      unvalued.shift();
    }
  }

  private work(order: TrialOrder, event: MarketEvent): void {
    const { side, resting } = order;
    const { time } = event;
    const touch = this.tape.best(side);
    if (resting !== undefined && isFilled(resting.queue, event)) {
      this.record.fills++;
      this.unvalued.push({ side, price: resting.price, dueAt: time + MARKOUT_MS });
      order.resting = undefined;
      order.movesAt = time + REACTION_MS;
    } else if (resting !== undefined && outward(side) * (resting.price - touch) <= 0) {
      order.movesAt = time + REACTION_MS;
    } else if (time >= order.movesAt && event.type !== 'trade') {
      order.resting = { price: touch, queue: new QueuePosition(side, touch, time, this.market, this.tape) };
      order.movesAt = time + REACTION_MS;
    }
  }
}

function isFilled(queue: QueuePosition, event: MarketEvent): boolean {
  if (event.type === 'trade') return queue.inferFrom(event, event.size) > 0;
  queue.onBook(event.time);
  return queue.isMetByQuote;
}
