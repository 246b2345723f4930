import type { Exchange } from 'ccxt';
import type { VenueLine } from './line.js';
import type { StreamLane } from './socket-pool.js';
import { printable } from './wire/failures.js';

const FIRST_RETRY_MS = 250;
const LONGEST_RETRY_MS = 30_000;
/** A session that lasted this long was healthy, and the next failure starts the backoff afresh. */
const HEALTHY_MS = 30_000;

/** Dialling again interrupts the streams that do work, so one that stays mute is tried less and less often. */
const MUTE_RETRY_MS = { first: 15_000, longest: 300_000 };

export interface StreamSession {
  readonly exchange: Exchange;
  isCurrent(): boolean;
}

/**
 * Keeps a set of streams running. Each attempt gets a new ccxt instance, so no book, login or subscription survives
 * from a broken socket, and one symbol's trouble disturbs another's only where they must share a socket.
 */
export class StreamKeeper {
  private current: { readonly exchange: Exchange; readonly since: number } | undefined;
  private failures = 0;
  private mute = { retries: 0, retryAt: Number.NEGATIVE_INFINITY };
  private cancelRetry = () => {};

  constructor(
    private readonly line: VenueLine,
    private readonly lane: StreamLane,
    private readonly run: (session: StreamSession) => Promise<unknown>,
    private readonly onBreak: (reason: string, wasMute: boolean) => void,
  ) {}

  /** The session is silent because its first request is waiting its turn. A new one would start from the back. */
  get isQueued(): boolean {
    return this.current !== undefined && this.line.limiter.isQueued(this.current.exchange);
  }

  start(): void {
    this.connectAfter(0);
  }

  /** Does nothing while a retry is already awaited. */
  restart(problem: unknown, wasMute = false): void {
    if (this.current === undefined) return;
    if (this.line.options.clock.now() - this.current.since >= HEALTHY_MS) this.failures = 0;
    this.stop(true);
    // Jitter keeps a daemon's many feeds from all dialling at one instant.
    this.connectAfter(Math.min(LONGEST_RETRY_MS, FIRST_RETRY_MS * 2 ** this.failures++) * (1 - Math.random() / 4));
    this.onBreak(printable(problem), wasMute);
  }

  /** The socket is open, and a stream on it has missed what polling found. */
  onMute(problem: string): void {
    const now = this.line.options.clock.now();
    if (now < this.mute.retryAt || this.current === undefined || this.isQueued) return;
    const retries = now > this.mute.retryAt + MUTE_RETRY_MS.longest ? 0 : this.mute.retries;
    this.mute = {
      retries: retries + 1,
      retryAt: now + Math.min(MUTE_RETRY_MS.longest, MUTE_RETRY_MS.first * 2 ** retries),
    };
    this.restart(problem, true);
  }

  stop(isBroken = false): void {
    this.cancelRetry();
    if (this.current !== undefined) this.line.sockets.release(this.current.exchange, isBroken);
    this.current = undefined;
  }

  private connectAfter(delayMs: number): void {
    const { clock } = this.line.options;
    this.cancelRetry = clock.at(Math.max(clock.now() + delayMs, this.line.limiter.pausedUntil), () => {
      if (clock.now() < this.line.limiter.pausedUntil) this.connectAfter(0);
      else void this.connect();
    });
  }

  private async connect(): Promise<void> {
    const now = this.line.options.clock.now();
    const exchange = this.line.sockets.lease(this.lane);
    if (typeof exchange === 'number') return this.connectAfter(exchange - now);
    const session = { exchange, since: now };
    this.current = session;
    const isCurrent = () => this.current === session;
    try {
      await this.run({ exchange, isCurrent });
    } catch (error) {
      if (isCurrent()) this.restart(error);
    }
  }
}
