import type { Plan } from '../analytics/plan/types.js';
import { InputError } from '../domain/errors.js';
import type { RunSummary } from '../domain/summary.js';

// What the daemon answers to requests. The browser shares these, so nothing here may need Node.

/** A refusal for which "bad request" would be the wrong word. */
export class Refusal extends InputError {
  constructor(
    readonly status: 403 | 404 | 409 | 413 | 422 | 503,
    message: string,
  ) {
    super(message);
  }
}

export const KEY_REUSED = 'This Idempotency-Key was used with another body. Give each new request a key of its own.';

export interface VenueChoice {
  /** What a request gives as its `venue`: the id, or "id@where" if the daemon knows that venue at several places. */
  readonly name: string;
  readonly venue: string;
  readonly environment: string;
  /** Of its `venueUrl`, if it has one. */
  readonly host?: string;
}

export interface ClosePlan extends Plan {
  readonly venue: VenueChoice;
  readonly leg?: string;
  readonly targetPosition: string;
  readonly limitPrice?: string;
  readonly maxSlippageBps: number;
  readonly deadManMs?: number;
  readonly waitingFor?: RunSummary['waitingFor'];
  /** Set if an unfinished run has lately closed a part of this position. A restart needs `afresh`. */
  readonly overlap?: { readonly warning: string; readonly isRestart: boolean };
}

/** A run that a request started has such a name for its job, made from the request's key. */
export const isRequested = (job: string | undefined): boolean => /^request-[\da-f]{16}$/.test(job ?? '');
