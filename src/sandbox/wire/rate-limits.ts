import type { Refusal } from '../venue/refusal.js';
import type { Params } from './params.js';

/** One allowance: at most `most` in any `windowMs`. Limits with the same name are the same allowance. */
export interface Limit {
  readonly name: string;
  readonly most: number;
  readonly windowMs: number;
  /** The count starts afresh on the clock, such as at each full minute, instead of rolling. */
  readonly resetsOnTheClock?: boolean;
  /** A client that is still over the limit `graceMs` after its first refusal is shut out for `forMs`. */
  readonly ban?: { readonly graceMs: number; readonly forMs: number };
  /** In place of the venue's usual code and words. */
  readonly refusal?: Refusal['own'];
}

export type Charge = readonly [limit: Limit, cost: number];

export interface Breach {
  readonly limit: Limit;
  readonly kind: 'rate-limit' | 'banned';
  readonly until: number;
}

export interface Verdict {
  /** What has been used of each limit that was charged. */
  readonly used: ReadonlyMap<Limit, number>;
  readonly breach?: Breach;
}

/** A venue's published limits. */
export interface LimitRules {
  request(request: { method: string; path: string; body: string }, params: Params): Charge[];
  headers(verdict: Verdict, now: number): Record<string, string>;
  connection(url: URL): Limit;
  /** The limit of each socket that this frame counts against. Pings and pongs have no text. */
  frame(url: URL, text: string | undefined): Limit | undefined;
  /** The answer to a frame too many. Without one the socket is closed. */
  readonly tooManyFrames?: object;
}

export interface LimitUse {
  readonly name: string;
  readonly most: number;
  readonly windowMs: number;
  /** The most that was asked for in any span of `windowMs`, wherever the venue's own windows happened to fall. */
  peak: number;
  /** How often a request went over it. */
  hits: number;
}

class Meter {
  private readonly spent: { time: number; cost: number }[] = [];
  private refusedSince: number | undefined;
  private bannedUntil = 0;

  constructor(
    private readonly limit: Limit,
    private readonly use: LimitUse,
  ) {}

  used(time: number): number {
    const { windowMs, resetsOnTheClock } = this.limit;
    return this.spentFrom(resetsOnTheClock ? time - (time % windowMs) : time - windowMs + 1);
  }

  check(cost: number, time: number): Breach | undefined {
    const { limit, spent, use } = this;
    const { most, windowMs, resetsOnTheClock, ban } = limit;
    while (spent[0] !== undefined && spent[0].time <= time - windowMs) spent.shift();
    use.peak = Math.max(use.peak, this.spentFrom(0) + cost);
    if (time >= this.bannedUntil && this.used(time) + cost <= most) {
      this.refusedSince = undefined;
      return undefined;
    }
    use.hits++;
    this.refusedSince ??= time;
    if (ban && time >= this.bannedUntil && time >= this.refusedSince + ban.graceMs) this.bannedUntil = time + ban.forMs;
    if (time < this.bannedUntil) return { limit, kind: 'banned', until: this.bannedUntil };
    const windowStart = resetsOnTheClock ? time - (time % windowMs) : (spent[0]?.time ?? time);
    return { limit, kind: 'rate-limit', until: windowStart + windowMs };
  }

  spend(cost: number, time: number): void {
    if (cost > 0) this.spent.push({ time, cost });
  }

  private spentFrom(start: number): number {
    return this.spent.reduce((sum, { time, cost }) => (time >= start ? sum + cost : sum), 0);
  }
}

/** Counts all clients together, as they share one address and one account. */
export class RateLimits {
  private readonly uses = new Map<string, LimitUse>();
  private readonly meters = new WeakMap<object, Map<string, Meter>>();

  constructor(
    readonly rules: LimitRules,
    /** Otherwise they are only counted. */
    readonly areEnforced: boolean,
  ) {}

  /** Every limit that was charged, the one that came nearest to being hit first. */
  get report(): { hits: number; nearest: number; limits: LimitUse[] } {
    const share = ({ peak, most }: LimitUse) => peak / most;
    const limits = [...this.uses.values()].map((use) => ({ ...use })).sort((a, b) => share(b) - share(a));
    return {
      hits: limits.reduce((sum, { hits }) => sum + hits, 0),
      nearest: Math.max(0, ...limits.map(share)),
      limits,
    };
  }

  /** `holder` is the socket, for an allowance that each socket has to itself. */
  charge(charges: readonly Charge[], time: number, holder: object = this): Verdict {
    const metered = charges.map(([limit, cost]) => ({ limit, cost, meter: this.meter(limit, holder) }));
    const breaches = metered.map(({ meter, cost }) => meter.check(cost, time));
    const first = this.areEnforced ? breaches.findIndex((breach) => breach !== undefined) : -1;
    // A request uses up the limits that it passed before one stopped it.
    for (const { meter, cost } of first < 0 ? metered : metered.slice(0, first)) meter.spend(cost, time);
    return { used: new Map(metered.map(({ limit, meter }) => [limit, meter.used(time)])), breach: breaches[first] };
  }

  private meter(limit: Limit, holder: object): Meter {
    const { name, most, windowMs } = limit;
    const use = this.uses.get(name) ?? { name, most, windowMs, peak: 0, hits: 0 };
    const meters = this.meters.get(holder) ?? new Map<string, Meter>();
    const meter = meters.get(name) ?? new Meter(limit, use);
    this.uses.set(name, use);
    this.meters.set(holder, meters.set(name, meter));
    return meter;
  }
}
