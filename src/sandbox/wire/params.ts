import { Decimal } from '../../domain/decimal.js';
import { Refusal } from '../venue/refusal.js';

const PLAIN_DECIMAL = /^\d{1,20}(\.\d{1,20})?$/;

export const isRecord = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

/** Undefined for text that is not JSON. */
export function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

/** A request's parameters, read as strictly as the strictest venue reads them. An empty one counts as absent. */
export class Params {
  constructor(readonly values: Readonly<Record<string, unknown>>) {}

  has(name: string): boolean {
    return (this.values[name] ?? '') !== '';
  }

  optional(name: string, pattern?: RegExp): string | undefined {
    if (!this.has(name)) return undefined;
    const value = this.values[name];
    if (typeof value === 'object' || pattern?.test(String(value)) === false) throw new Refusal('bad-parameter', name);
    return String(value);
  }

  text(name: string, pattern?: RegExp): string {
    const value = this.optional(name, pattern);
    if (value === undefined) throw new Refusal('missing-parameter', name);
    return value;
  }

  /** Text with no sign and no exponent. A JSON number is refused, as it has already been through a double. */
  decimal(name: string): Decimal {
    const text = this.text(name, PLAIN_DECIMAL);
    if (typeof this.values[name] !== 'string') throw new Refusal('bad-parameter', name);
    return new Decimal(text);
  }

  integer(name: string, fallback?: number): number {
    return fallback !== undefined && !this.has(name) ? fallback : Number(this.text(name, /^\d{1,15}$/));
  }

  flag(name: string): boolean {
    return this.optional(name, /^(true|false)$/i)?.toLowerCase() === 'true';
  }

  /** What the parameter's value stands for in `meanings`. */
  choice<T>(name: string, meanings: Readonly<Record<string, T>>, fallback?: T): T {
    if (fallback !== undefined && !this.has(name)) return fallback;
    const value = this.text(name);
    if (!Object.hasOwn(meanings, value)) throw new Refusal('bad-parameter', name);
    return meanings[value] as T;
  }

  /** A page size, cut down to `most`. */
  limit(usual: number, most: number): number {
    const limit = this.integer('limit', usual);
    if (limit === 0) throw new Refusal('bad-parameter', 'limit');
    return Math.min(limit, most);
  }

  /** At least one of an order's two ids. */
  orderIds(idName: string, clientIdName: string): [id: string | undefined, clientId: string | undefined] {
    if (!this.has(idName) && !this.has(clientIdName)) throw new Refusal('missing-parameter', idName);
    return [this.optional(idName), this.optional(clientIdName)];
  }

  /** The week that `startTime` and `endTime` select, as Binance and Bybit read them. */
  week(now: number): (time: number) => boolean {
    const weekMs = 7 * 86_400_000;
    const from = this.integer('startTime', this.integer('endTime', now) - weekMs);
    const to = this.integer('endTime', from + weekMs);
    if (to < from || to - from > weekMs) throw new Refusal('bad-parameter', 'endTime');
    return (time) => time >= from && time <= to;
  }
}
