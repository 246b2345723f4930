import type { Calibration } from './calibration.js';
import type { Leg, VenueEnvironment } from './connection.js';
import type { FeedTraits } from './feed.js';
import type { InstrumentJson, Side } from './instrument.js';
import type { StreamName } from './market-events.js';
import type { ProxyChoice } from './proxy.js';
import type { HedgeLimits, RunSettings, StartCondition, Urgency } from './settings.js';
import type { Worth } from './sizes.js';

// Everything here is stored, so it is plain data, with exact decimals as strings.

export type RunMode = 'replay' | 'paper' | 'live';
export type FinalStatus = 'completed' | 'incomplete' | 'halted' | 'stopped';
/** `interrupted` is never stored: it is a waiting, running or paused run whose process is gone. */
export type RunStatus = 'waiting' | 'running' | 'paused' | 'interrupted' | FinalStatus;

/** A process is running it, and it may yet send orders. */
export const isGoing = (status: RunStatus): boolean =>
  status === 'waiting' || status === 'running' || status === 'paused';

/** What a run that has not begun waits for, and what is settled only then. */
export interface Waiting extends StartCondition {
  /** The deadline will be this long after the beginning. Without it, the deadline is already fixed. */
  readonly durationMs?: number;
  readonly worth?: Worth;
}

export interface VenueAddress {
  readonly id: string;
  readonly url?: string;
  readonly environment: VenueEnvironment;
  /** Its spot markets, instead of its perpetuals. */
  readonly market?: 'spot';
  /** Absent, the environment decides. In a header, the proxy that the run began with. */
  readonly proxy?: ProxyChoice;
}

/** What was asked for. Written once, before anything else. */
export interface RunHeader {
  readonly runId: string;
  readonly mode: RunMode;
  /** The daemon's job, if one started this run. */
  readonly job?: string;
  /** Wall-clock time, unlike `start`, which in a replay is the feed's. */
  readonly createdAt: number;
  /** Absent for files and the model market. */
  readonly venue?: VenueAddress;
  /** As the trader typed it, where that differs from the instrument's. */
  readonly typedSymbol?: string;
  /** Live only. */
  readonly account?: { readonly fingerprint: string; readonly leg?: Leg };
  readonly instrument: InstrumentJson;
  readonly traits: FeedTraits;
  readonly initialPosition: string;
  /** How much to close; positive. */
  readonly size: string;
  readonly start: number;
  readonly deadline: number;
  readonly arrivalPrice: string;
  /** Begins every client id of this run. */
  readonly clientIdPrefix: string;
  readonly settings: RunSettings;
  /** The trader named a time to be flat by, so the deadline does not follow a clock that is set. */
  readonly until?: number;
  /** While this is set, `start` and `arrivalPrice` are those of the moment that the run was asked for. */
  readonly waiting?: Waiting;
  /** Of the position, where the venue gives it. */
  readonly entryPrice?: string;
  /** The other leg, if the run closes a hedged pair. Everything else here is then of the leg that leads. */
  readonly hedge?: HedgeHeader;
  /** The config's `alerts`, for a resume. They name the variables that hold secrets, and hold none. */
  readonly alerts?: unknown;
}

export const isSymbolOf = (
  { instrument, typedSymbol }: Pick<RunHeader, 'instrument' | 'typedSymbol'>,
  symbol = '',
): boolean => [instrument.symbol, typedSymbol].some((known) => known?.toUpperCase() === symbol.toUpperCase());

type OfOneLeg = 'venue' | 'account' | 'instrument' | 'traits' | 'initialPosition' | 'arrivalPrice' | 'entryPrice';

export interface HedgeHeader extends Pick<RunHeader, OfOneLeg | 'clientIdPrefix' | 'typedSymbol'>, HedgeLimits {
  /** `size` of the hedge is closed for each `forSize` of the perp, whatever an amendment makes of the total. */
  readonly size: string;
  readonly forSize: string;
  /** Spot only: how much of the balance other orders had locked at the start. */
  readonly locked?: string;
}

export type GuardName =
  | 'stale-data'
  | 'implausible-data'
  | 'limit-price'
  | 'limit-basis'
  | 'hedge'
  | 'spread'
  | 'basis'
  | 'price-band'
  | 'slippage'
  | 'participation'
  | 'order-size'
  | 'order-rate'
  | 'rejections'
  | 'rate-limit'
  | 'orders-in-doubt'
  | 'journal'
  | 'position';

/** A guard that is keeping orders back for now. */
export interface Hold {
  readonly guard: GuardName;
  readonly message: string;
}

/** What the `adaptive` tactic made of the market at a tick. */
export interface Stance {
  /** Where it wants its order, or that it crosses: by choice, or to catch up. `ahead`: it waits for the path. */
  readonly place: 'behind' | 'touch' | 'inside' | 'crossing' | 'catching-up' | 'ahead';
  /** The move of the mid that it expects over the next 5 s. Positive is up. */
  readonly forecastBps: number;
  /** What a fill at the touch has lately lost against the mid 15 s later. */
  readonly restingLossBps: number;
}

/** One tick: what the engine saw and what it wanted. Sizes count toward the close, so they are positive. */
export interface DecisionRecord {
  readonly type: 'decision';
  readonly time: number;
  readonly phase: 'trading' | 'holding' | 'paused' | 'sweeping' | 'finishing';
  readonly remaining: number;
  /** What would remain after this tick had every slice so far filled in full. */
  readonly planned: number;
  /** What the strategy wants to remain after this tick. */
  readonly wanted: number;
  /** Size per second over this tick, and the even pace that would finish on time. */
  readonly rate: number;
  readonly evenRate: number;
  /** What kept `rate` below the strategy's wish. */
  readonly cappedBy?: 'catch-up' | 'market-volume';
  readonly holds: readonly Hold[];
  readonly stance?: Stance;
  readonly bid?: number;
  readonly ask?: number;
  /** How far our trades had moved the mid. Known only in simulation. */
  readonly ownImpact?: number;
  readonly index?: number;
  readonly mark?: number;
  readonly fundingRate?: number;
  readonly nextSettlement?: number;
  /** The market's size and size × price since the previous decision. */
  readonly volume: number;
  readonly turnover: number;
  /** For each stream that has sent anything. */
  readonly ageMs: Partial<Record<StreamName, number>>;
}

/** The intent to send, with the market as it stood. On disk before the order leaves. */
export interface IntentRecord {
  readonly type: 'intent';
  readonly time: number;
  readonly clientId: string;
  readonly side: Side;
  readonly size: string;
  readonly price: string;
  readonly style: 'ioc' | 'post-only';
  readonly bid: number;
  readonly ask: number;
  readonly ownImpact: number;
}

/** The first three keep the order's unfilled size reserved. `abandoned`: long past its expiry, nobody can find it. */
export type OrderState = 'pending' | 'open' | 'unknown' | 'closed' | 'rejected' | 'abandoned';

export interface OrderRecord {
  readonly type: 'order';
  readonly time: number;
  readonly clientId: string;
  readonly state: OrderState;
  /** Cumulative. */
  readonly filled: string;
  readonly venueOrderId?: string;
  /** The venue's words, for an order that is rejected, unknown or ended by the venue. */
  readonly note?: string;
}

export interface FillRecord {
  readonly type: 'fill';
  readonly time: number;
  readonly tradedAt: number;
  readonly tradeId: string;
  readonly clientId: string;
  readonly venueOrderId: string;
  readonly side: Side;
  readonly size: string;
  readonly price: string;
  readonly fee: string;
  /** Set when `fee` is our estimate. It holds what the venue charged in another currency, if it said. */
  readonly feeEstimate?: { readonly charged?: string; readonly currency?: string };
  /** Spot only: the part of the fee that was taken from the coin's balance, on top of `size`. */
  readonly coinFee?: string;
  readonly maker: boolean;
}

export interface FundingRecord {
  readonly type: 'funding';
  readonly time: number;
  readonly id: string;
  readonly settledAt: number;
  /** On the whole position; positive means paid. */
  readonly amount: string;
  /** The part of `amount` that fell on size we were closing, and so counts as a cost of the run. */
  readonly attributed: string;
  readonly estimated?: boolean;
}

/** A change in the position that none of our orders made. */
export interface ExternalRecord {
  readonly type: 'external';
  readonly time: number;
  /** Signed, like the position. Zero for fills that cancelled out, or were booked before they were delivered. */
  readonly change: string;
  readonly cause: 'manual' | 'deleveraging' | 'liquidation' | 'delisting' | 'unexplained';
  /** The outside fills that account for it, each as "venue order id/trade id". */
  readonly fills: readonly string[];
  /** How much of the position the venue itself closed, by those fills. */
  readonly forced?: string;
  /** What each of `fills` did to the position, and when. */
  readonly trades?: readonly OutsideTrade[];
}

export interface OutsideTrade {
  readonly time: number;
  readonly change: string;
}

export type AlertKind =
  | 'start'
  | 'finish'
  | 'halt'
  | 'stale-feed'
  | 'unknown-order'
  | 'external-change'
  | 'liquidation-risk'
  | 'held'
  | 'amend'
  | 'guard'
  | 'venue'
  | 'notice';

export interface AlertRecord {
  readonly type: 'alert';
  readonly time: number;
  readonly kind: AlertKind;
  readonly level: 'info' | 'warning' | 'error';
  readonly message: string;
  /** Alerts on one topic are repeats of each other. */
  readonly topic?: string;
}

export type ControlAction = 'pause' | 'resume' | 'stop';

/** A request, stored at once so that a crash cannot undo it. The status follows when the venue has confirmed. */
export interface ControlRecord {
  readonly type: 'control';
  readonly time: number;
  readonly action: ControlAction | 'halt';
  readonly reason?: string;
  /** With `resume`: a new deadline. Only format 1 has it; an amendment does this now. */
  readonly deadline?: number;
  /** With `resume`: these replace the header's. */
  readonly alerts?: unknown;
}

/** The trader's change of mind. What it leaves out stays as it was. */
export interface AmendRecord {
  readonly type: 'amend';
  readonly time: number;
  /** The request's. */
  readonly id: string;
  /** The change in words: "size 2 BTC (was 1), no limit price". */
  readonly description: string;
  /** The run's new total, with what it has closed. */
  readonly size?: string;
  readonly schedule?: { readonly deadline: number; readonly sweepMs: number; readonly until?: number };
  /** Null removes it. */
  readonly limitPrice?: string | null;
  readonly limitBasisBps?: number | null;
  readonly urgency?: Urgency;
  readonly waiting?: Waiting;
  /** Close the rest at once. It holds until a new deadline is set. */
  readonly finish?: true;
}

/** An amendment that changed nothing, and why. */
export interface AmendRefusedRecord {
  readonly type: 'amend-refused';
  readonly time: number;
  readonly id: string;
  readonly reason: string;
}

/** The wait is over. Costs count from here. */
export interface BeginRecord {
  readonly type: 'begin';
  readonly time: number;
  readonly arrivalPrice: string;
  readonly hedgeArrivalPrice?: string;
  readonly deadline: number;
  /** Set if the size was asked for in money. */
  readonly size?: string;
}

export interface StatusRecord {
  readonly type: 'status';
  readonly time: number;
  readonly status: Exclude<RunStatus, 'interrupted'>;
  readonly reason?: string;
}

export interface CalibrationRecord extends Calibration {
  readonly type: 'calibration';
  readonly time: number;
}

/** The venue has changed the instrument's rules. */
export interface RulesRecord {
  readonly type: 'rules';
  readonly time: number;
  readonly instrument: InstrumentJson;
}

/** The machine's clock was set forward. The schedule moves with it, so that the run keeps the time that it was given. */
export interface ClockRecord {
  readonly type: 'clock';
  readonly time: number;
  readonly forwardMs: number;
}

/** What happened on the hedge leg. Its alerts, and all that steers the run, are recorded once, for both legs. */
export interface HedgeRecord {
  readonly type: 'hedge';
  readonly time: number;
  readonly record: RunRecord;
}

/** Spot only: how much of the balance orders now have locked. */
export interface LockedRecord {
  readonly type: 'locked';
  readonly time: number;
  readonly amount: string;
}

export type RunRecord =
  | HedgeRecord
  | LockedRecord
  | ClockRecord
  | RulesRecord
  | DecisionRecord
  | CalibrationRecord
  | IntentRecord
  | OrderRecord
  | FillRecord
  | FundingRecord
  | ExternalRecord
  | AlertRecord
  | ControlRecord
  | AmendRecord
  | AmendRefusedRecord
  | BeginRecord
  | StatusRecord;

export const isIntent = (record: RunRecord): boolean =>
  (record.type === 'hedge' ? record.record : record).type === 'intent';

/** Anything else can be learned again from the venue. */
export const mustOutlastPowerCut = (record: RunRecord): boolean =>
  isIntent(record) || record.type === 'control' || record.type === 'amend' || record.type === 'begin';

export interface Journal {
  /** Stores all of `records` or none, and throws if it cannot. An intent is on disk when this returns. */
  append(records: readonly RunRecord[]): void;
}
