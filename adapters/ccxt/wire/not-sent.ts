import type { RejectReason } from '../../../src/domain/venue.js';

/** The request never left this process. */
export class NotSent extends Error {
  constructor(
    message: string,
    readonly reason: RejectReason = 'other',
  ) {
    super(message);
  }
}

/** The venue's host could not be found, or took no connection. */
export class NotConnected extends NotSent {}
