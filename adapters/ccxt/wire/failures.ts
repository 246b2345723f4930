import { InputError, messageOf } from '../../../src/domain/errors.js';
import type { RejectReason } from '../../../src/domain/venue.js';
import { redact } from '../../secrets.js';
import { errors } from './ccxt-parts.js';
import type { HttpReply } from './http.js';
import { NotSent } from './not-sent.js';

const LONGEST_MESSAGE = 500;
/** Enough to fill a message after redaction, and little enough that a page of HTML costs nothing to scan. */
const LONGEST_SCAN = 8_000;

/** The reply that ccxt turned into each error. ccxt's own errors keep neither its status nor its headers. */
export const replyBehind = new WeakMap<Error, HttpReply>();

/** Any text or error as it may leave the adapter: no secret, no control character, one short line. */
export function printable(problem: unknown): string {
  const scanned = redact(messageOf(problem).slice(0, LONGEST_SCAN));
  const line = scanned.replace(/[\p{Cc}\p{Cf}\s]+/gu, ' ').trim();
  return line.length > LONGEST_MESSAGE ? `${line.slice(0, LONGEST_MESSAGE - 1)}…` : line;
}

/** A new error, so that nothing of the original rides along in a stack or a cause. */
export function outwardError(error: unknown, context: string): Error {
  if (error instanceof InputError) return new InputError(printable(error));
  return new Error(printable(`${context}: ${messageOf(error)}`));
}

/** What a venue's replies to an order mean, where ccxt's error class says too little or the wrong thing. */
export interface OrderErrors {
  /** The order, or an earlier one with its id, may exist. */
  readonly doubtful?: RegExp;
  /** An IOC that met nothing, on a venue that calls that an error. */
  readonly unfilled?: RegExp;
  /** Tried in order, on the replies to every request. A match proves that the order does not exist. */
  readonly refusals: Partial<Record<RejectReason, RegExp>>;
  /** Replies that the venue documents as certain refusals, though it sends them with a 5xx status. */
  readonly certainAt5xx?: RegExp;
  /** A limit on new orders alone, under which one is still allowed every `spacingMs`. */
  readonly rationed?: { readonly pattern: RegExp; readonly spacingMs: number };
}

/** Matches a JSON reply in which `field` holds one of `values`. An x stands for any digit, as in "51xxx". */
export const codes = (field: string, ...values: (number | string)[]): RegExp =>
  new RegExp(`"${field}"\\s*:\\s*"?(?:${values.join('|').replaceAll('x', '\\d')})(?!\\d)`);

/** Matches what any of `patterns` does, in either case. */
export const either = (...patterns: RegExp[]): RegExp =>
  new RegExp(patterns.map(({ source }) => source).join('|'), 'i');

export function replySays(error: unknown, pattern: RegExp | undefined): boolean {
  const reply = error instanceof Error ? replyBehind.get(error) : undefined;
  return reply !== undefined && !leavesDoubt(reply.status) && pattern?.test(reply.body) === true;
}

/** The venue itself replied, in words that we do not know. Otherwise it was down, busy or out of reach. */
export function hasVenueAnswered(error: unknown): boolean {
  const status = (error instanceof errors.ExchangeError ? replyBehind.get(error)?.status : undefined) ?? 408;
  return !leavesDoubt(status) && status !== 429 && status !== 418;
}

/** A gateway's error says nothing of what the engine behind it did, whatever its body. */
const leavesDoubt = (status: number) => status >= 500 || status === 408;

const REFUSALS = [
  [errors.AuthenticationError, 'credentials'],
  [errors.InsufficientFunds, 'margin'],
  [errors.OrderImmediatelyFillable, 'would-cross'],
  [errors.InvalidOrder, 'other'],
  [errors.BadRequest, 'other'],
  [errors.OperationRejected, 'other'],
  [errors.ArgumentsRequired, 'other'],
  [errors.NotSupported, 'other'],
] as const;

/** A firewall turned the request away at the door, whatever page it sent. */
const TURNED_AWAY: Record<number, RejectReason> = { 403: 'other', 451: 'other' };

/** The reason for which the venue itself refused a request, by its published table. */
export function refusalIn({ status, body }: HttpReply, known: OrderErrors): RejectReason | undefined {
  if ((leavesDoubt(status) && !known.certainAt5xx?.test(body)) || known.doubtful?.test(body)) return undefined;
  if (known.rationed?.pattern.test(body)) return 'rate-limit';
  return (Object.keys(known.refusals) as RejectReason[]).find((reason) => known.refusals[reason]?.test(body));
}

/** A reason only when the order certainly does not exist and never will. */
export function verdictOn(error: unknown, hasLeft: boolean, known: OrderErrors): RejectReason | 'unfilled' | 'unknown' {
  // On some venues ccxt follows an order with a query, whose failure says nothing of the order.
  if (error instanceof NotSent) return hasLeft ? 'unknown' : error.reason;
  if (!(error instanceof errors.BaseError) || error instanceof errors.DuplicateOrderId) return 'unknown';
  if (error instanceof errors.OrderNotFound) return 'unknown';
  if (replySays(error, known.unfilled)) return 'unfilled';
  const reply = replyBehind.get(error);
  const listed = reply && refusalIn(reply, known);
  if (listed !== undefined) return listed;
  if (leavesDoubt(reply?.status ?? 0) || replySays(error, known.doubtful)) return 'unknown';
  return REFUSALS.find(([kind]) => error instanceof kind)?.[1] ?? TURNED_AWAY[reply?.status ?? 0] ?? 'unknown';
}
