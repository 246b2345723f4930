import { messageOf } from '../../src/domain/errors.js';
import type { TroubleEvent } from '../../src/domain/venue.js';
import type { VenueLine } from './line.js';
import { printable, verdictOn } from './wire/failures.js';
import { NotSent } from './wire/not-sent.js';

const SAME_TROUBLE_MS = 30_000;

const TASKS = {
  place: 'place an order',
  cancel: 'cancel an order',
  lookup: 'look up an order',
  'read-account': 'read the account',
  'dead-man': 'set the dead-man switch',
  disarm: 'disarm',
  funding: 'read funding payments',
  rules: "read the market's rules",
  'standing-orders': 'list your other orders',
  stream: 'keep the private stream open',
  message: 'read a private message',
} as const;

export type Task = keyof typeof TASKS | 'mute';

/** Words a failure for the user, unless it is old news. */
export class Troubles {
  private readonly toldAt = new Map<Task, number>();

  constructor(private readonly line: VenueLine) {}

  describe(task: Task, error: unknown): TroubleEvent | undefined {
    const { clock, venue, profile } = this.line.options;
    const now = clock.now();
    // A pause has been reported already, as `throttled`.
    if (this.line.closed || now < this.line.limiter.pausedUntil) return undefined;
    if (error instanceof NotSent && error.reason === 'rate-limit') return undefined;
    const message = printable(
      task === 'mute'
        ? `The private stream on ${venue} is silent: ${messageOf(error)}. Polling the account, and dialling again.`
        : `Could not ${TASKS[task]} on ${venue}: ${messageOf(error)}`,
    );
    const trouble = { type: 'trouble', message, topic: `venue-${task}` } as const;
    // The engine counts these, to tell a refusal that passes from one that lasts.
    if (task === 'read-account') {
      const verdict = verdictOn(error, true, profile.orderErrors);
      return { ...trouble, failedRead: verdict === 'unfilled' ? 'unknown' : verdict };
    }
    if (now - (this.toldAt.get(task) ?? Number.NEGATIVE_INFINITY) < SAME_TROUBLE_MS) return undefined;
    this.toldAt.set(task, now);
    return trouble;
  }
}
