import type { Random } from '../../domain/random.js';
import { VOLATILITY_PER_ROOT_MS } from './practice-market.js';

export interface Candle {
  /** When it opened. */
  time: number;
  open: number;
  high: number;
  low: number;
  close: number;
  lots: number;
}

export const MINUTE_MS = 60_000;
const KEPT_MINUTES = 1_440;

/** The last day of one price, by the minute. The newest candle is still forming. */
export class Candles {
  /** All but the newest candle as one, kept because tickers ask for the day at every step. */
  private closed: Candle | undefined;

  private constructor(private readonly minutes: Candle[]) {}

  /** Invents a day that ends at `price`, by walking backwards from it. */
  static endingAt(now: number, price: number, lotsPerMinute: number, random: Random): Candles {
    const deviation = VOLATILITY_PER_ROOT_MS * Math.sqrt(MINUTE_MS);
    const wick = () => 1 + (deviation * Math.abs(random.normal())) / 2;
    // The past part of this minute has traded too, or a start just before its end would leave an empty candle.
    const minutes = [{ ...flat(now, price), lots: Math.ceil((lotsPerMinute * (now % MINUTE_MS)) / MINUTE_MS) }];
    for (let newer = minutes[0] as Candle; minutes.length < KEPT_MINUTES; minutes.push(newer)) {
      const close = newer.open;
      const open = close * Math.exp(deviation * random.normal());
      const [high, low] = [Math.max(open, close) * wick(), Math.min(open, close) / wick()];
      const lots = Math.ceil(lotsPerMinute * random.between(0.7, 1.3));
      newer = { time: newer.time - MINUTE_MS, open, high, low, close, lots };
    }
    return new Candles(minutes.reverse());
  }

  /** The same history for a price that keeps a fixed ratio to this one. */
  scaled(ratio: number, lotsPerLot = 0): Candles {
    const scale = ({ time, open, high, low, close, lots }: Candle) => {
      const prices = { open: open * ratio, high: high * ratio, low: low * ratio, close: close * ratio };
      return { time, ...prices, lots: Math.ceil(lots * lotsPerLot) };
    };
    return new Candles(this.minutes.map(scale));
  }

  record(time: number, price: number, lots = 0): void {
    const latest = this.minutes.at(-1) as Candle;
    if (time < latest.time + MINUTE_MS) {
      absorb(latest, { high: price, low: price, close: price, lots });
      return;
    }
    this.closed = undefined;
    this.minutes.push({ ...flat(time, price), lots });
    if (this.minutes.length > KEPT_MINUTES) this.minutes.shift();
  }

  /** Candles of `periodMs` that opened in [from, to], oldest first. */
  between(periodMs: number, from = 0, to = Number.POSITIVE_INFINITY): Candle[] {
    const merged: Candle[] = [];
    for (const minute of this.minutes) {
      const time = minute.time - (minute.time % periodMs);
      if (time < from || time > to) continue;
      const latest = merged.at(-1);
      if (latest?.time === time) absorb(latest, minute);
      else merged.push({ ...minute, time });
    }
    return merged;
  }

  day(): Candle {
    if (this.closed === undefined) {
      this.closed = { ...(this.minutes[0] as Candle) };
      for (const minute of this.minutes.slice(1, -1)) absorb(this.closed, minute);
    }
    const day = { ...this.closed };
    absorb(day, this.minutes.at(-1) as Candle);
    return day;
  }
}

function flat(time: number, price: number): Candle {
  return { time: time - (time % MINUTE_MS), open: price, high: price, low: price, close: price, lots: 0 };
}

function absorb(candle: Candle, later: Omit<Candle, 'time' | 'open'>): void {
  candle.high = Math.max(candle.high, later.high);
  candle.low = Math.min(candle.low, later.low);
  candle.close = later.close;
  candle.lots += later.lots;
}
