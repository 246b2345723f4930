import type { TradingAccount } from './connection.js';

/** One line of `unwind check`. All but `privateDetail` may be shown to strangers. */
export interface Finding {
  readonly name: string;
  /** `skip`: it could not be checked. */
  readonly status: 'pass' | 'warn' | 'fail' | 'skip';
  readonly detail: string;
  /** Stands in for `detail` before the account's owner. It may hold sizes, and the venue's words in full. */
  readonly privateDetail?: string;
  readonly fix?: string;
}

/** One small order, made ready and not yet sent. */
export interface TestOrder {
  readonly account: TradingAccount;
  readonly clientId: string;
  readonly description: string;
  readonly warnings: readonly string[];
  /** Rests it, follows it and cancels it. An interruption skips to the cancel. Never rejects. */
  run(interrupted: AbortSignal): Promise<Finding[]>;
}

/** A look at one market and account. What it opens is closed with its connection. */
export interface Examination {
  /** Of the venue and its public data. */
  market(): AsyncIterable<Finding>;
  /** Only reads. The connection must hold keys. */
  account(): AsyncIterable<Finding>;
  /** After `account`: the order, or why there can be none. */
  testOrder(): Promise<TestOrder | Finding>;
}

export const TEST_ORDER = 'test order';
