import type { Exchange } from 'ccxt';
import type { Clock } from '../../src/domain/clock.js';
import type { Profile } from './profiles/profile.js';
import { Allowance } from './wire/allowance.js';

/** Market data steps back by this much, so that the private stream gets the next turn to dial. */
const COURTESY_MS = 50;

export type StreamLane = 'login' | 'stream';

interface Line {
  readonly options: { readonly clock: Clock; readonly profile: Profile };
  open(lane: StreamLane): Exchange;
  discard(exchange: Exchange): void;
}

/** Hands out a ccxt instance for each set of streams, within the venue's limits on dialling and on open sockets. */
export class SocketPool {
  private readonly dials: Allowance | undefined;
  /** The instances that carry market data, each with the number of symbols on it. */
  private readonly tenants = new Map<Exchange, number>();

  constructor(private readonly line: Line) {
    const { sockets } = line.options.profile;
    this.dials = sockets && new Allowance(sockets.dials);
  }

  /** An instance, or the time at which to ask again. Symbols share one only when they cannot each have their own. */
  lease(lane: StreamLane): Exchange | number {
    const { clock, profile } = this.line.options;
    const isPublic = lane === 'stream';
    const freeAt = this.dials?.freeAt ?? Number.NEGATIVE_INFINITY;
    const mustWait = clock.now() < freeAt;
    const most = profile.sockets?.mostForMarkets;
    const [emptiest] = [...this.tenants].sort(([, a], [, b]) => a - b);
    if (isPublic && most !== undefined && emptiest !== undefined && (mustWait || this.tenants.size >= most)) {
      this.tenants.set(emptiest[0], emptiest[1] + 1);
      return emptiest[0];
    }
    if (mustWait) return freeAt + (isPublic ? COURTESY_MS : 0);
    const exchange = this.line.open(lane);
    this.dials?.spend(clock.now());
    if (isPublic) this.tenants.set(exchange, 1);
    return exchange;
  }

  /** For a socket that is opened outside the pool: resolves when it may be dialled. */
  async turnToDial(): Promise<void> {
    const { clock } = this.line.options;
    const at = this.dials?.freeAt ?? Number.NEGATIVE_INFINITY;
    this.dials?.spend(clock.now());
    if (at > clock.now()) await new Promise<void>((resolve) => clock.at(at, resolve));
  }

  /** One that `isBroken` is closed under its other tenants too, whose streams then fail and start again. */
  release(exchange: Exchange, isBroken: boolean): void {
    const others = (this.tenants.get(exchange) ?? 1) - 1;
    if (others > 0 && !isBroken) this.tenants.set(exchange, others);
    else {
      this.tenants.delete(exchange);
      this.line.discard(exchange);
    }
  }
}
