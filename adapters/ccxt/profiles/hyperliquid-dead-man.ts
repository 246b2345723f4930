import type { Exchange } from 'ccxt';
import { replySays } from '../wire/failures.js';
import { NotSent } from '../wire/not-sent.js';
import { ADDRESS_LIMIT } from './hyperliquid-errors.js';

/** The venue wants the time at least 5 s ahead when the request arrives, and names no upper limit. */
export const DEAD_MAN_RANGE_MS = [6_000, 365 * 86_400_000] as const;

/**
 * Setting the switch counts against the address limit, like an order. Orders would take every turn that the limit
 * leaves, and the switch would fire on a healthy run, so a setting that is refused gets the next turn.
 */
export class HyperliquidDeadMan {
  private isWaiting = false;

  constructor(
    private readonly exchange: Exchange,
    private readonly act: (action: object) => Promise<unknown>,
  ) {}

  async set(timeoutMs: number): Promise<unknown> {
    try {
      return await this.schedule(timeoutMs);
    } catch (error) {
      if (!replySays(error, ADDRESS_LIMIT.pattern)) throw error;
      this.isWaiting = true;
      await new Promise<void>((resume) => this.exchange.delay(ADDRESS_LIMIT.spacingMs, async () => resume()));
      return await this.schedule(timeoutMs);
    } finally {
      this.isWaiting = false;
    }
  }

  refuseOrderIfWaiting(): void {
    if (!this.isWaiting) return;
    throw new NotSent("not sent: the dead-man switch needs the address limit's next turn", 'rate-limit');
  }

  /** Disarmed by leaving out the time, which ccxt's method cannot do. */
  private schedule(timeoutMs: number): Promise<unknown> {
    const time = this.exchange.milliseconds() + Math.max(DEAD_MAN_RANGE_MS[0], Math.ceil(timeoutMs));
    return this.act({ type: 'scheduleCancel', ...(timeoutMs > 0 && { time }) });
  }
}
