import type { RunView } from '../analytics/report/view.js';
import type { VenueChoice } from '../daemon/request-types.js';
import type { RunSummary } from '../domain/summary.js';

// Between the server and the page that it serves. Both ship together, so nothing here is a public format.

export const SOCKET_PROTOCOL = 'unwind';
/** Followed by the token in hex, since a subprotocol may hold few characters. */
export const TOKEN_PROTOCOL_PREFIX = 'token.';
/** The server sends something at least this often, so silence means that the connection is dead. */
export const BEAT_MS = 2_000;

export interface Job {
  readonly name: string;
  readonly mode: 'paper' | 'live';
  readonly schedule: string;
  readonly nextAt?: number;
  readonly runId?: string;
  readonly error?: string;
}

export interface RunRow
  extends Pick<
    RunSummary,
    | 'runId'
    | 'status'
    | 'mode'
    | 'job'
    | 'venue'
    | 'symbol'
    | 'sizeUnit'
    | 'start'
    | 'closed'
    | 'remaining'
    | 'waitingFor'
    | 'partial'
  > {
  readonly costBps: number;
  /** Why a guard is keeping its orders back. */
  readonly held?: string;
  /** The symbol of a pair's other leg. */
  readonly hedge?: string;
}

export interface Overview {
  /** Newest first. */
  readonly runs: readonly RunRow[];
  /** How many older runs are not listed. */
  readonly unlisted: number;
  /** Absent without a daemon. */
  readonly jobs?: readonly Job[];
  /** Journals that could not be read. */
  readonly problems: readonly string[];
}

export interface VenueList {
  /** Requests may start live closes. */
  readonly live: boolean;
  readonly venues: readonly VenueChoice[];
}

/** What the page reads of a row of `unwind positions`. */
export interface Position {
  readonly symbol: string;
  readonly leg?: string;
  readonly size: string;
  readonly sizeUnit: string;
  readonly value: number | null;
  readonly entryPrice: string | null;
  readonly markPrice: number | null;
  readonly unrealizedProfit: string | null;
  readonly currency: string;
  readonly liquidationDistance: number | null;
  readonly nextFunding: { readonly time?: string; readonly rate: number; readonly payment: number | null } | null;
  readonly run: Pick<RunSummary, 'runId' | 'status'> | null;
}

export interface Positions {
  readonly positions: readonly Position[];
  readonly warnings: readonly string[];
}

export type ServerMessage =
  | { readonly type: 'beat'; readonly now: number }
  | { readonly type: 'overview'; readonly overview: Overview }
  | { readonly type: 'run'; readonly view: RunView }
  | { readonly type: 'no-run'; readonly runId?: string; readonly reason: string };

/** The only thing that a page sends. Without an id, it is shown the server's own run or else the newest. */
export interface WatchMessage {
  readonly watch: string | null;
}
