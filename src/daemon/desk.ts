import { venueAddress } from '../../config/resolve.js';
import type { RunConfig } from '../../config/schema.js';
import { InputError, messageOf } from '../domain/errors.js';
import type { PreparedLiveRun } from '../runtime/modes/live.js';
import { listPositions } from '../runtime/positions.js';
import type { RunHandle } from '../runtime/run-keeper.js';
import { type CloseRequest, readCloseRequest } from './close-request.js';
import { type Fleet, UNSETTLED } from './fleet.js';
import { planClose } from './plan-close.js';
import type { Recoveries } from './recoveries.js';
import { fingerprintOf, jobNameOf, type RequestLog } from './request-log.js';
import { type ClosePlan, Refusal } from './request-types.js';
import type { Venues } from './venues.js';

export interface DeskOptions {
  readonly venues: Venues;
  readonly defaults: RunConfig;
  /** The daemon was started with --live. */
  readonly mayTrade: boolean;
}

interface Started {
  readonly runId: string;
  readonly isRepeat: boolean;
}

const closing = () => new Refusal(503, 'The daemon is shutting down. Nothing was sent.');

function objectionTo({ overlap, liquidation }: PreparedLiveRun, { afresh, expectedPosition }: CloseRequest) {
  if (expectedPosition !== undefined && !liquidation.position.eq(expectedPosition))
    return `The position is now ${liquidation.position}, not ${expectedPosition}. Nothing was sent; plan again.`;
  if (overlap?.isRestart && !afresh)
    return `${overlap.warning} To close more on purpose, set "afresh". Nothing was sent.`;
  return undefined;
}

/** What the daemon does when asked, as opposed to on a schedule: show positions, plan a close, and start one. */
export class Desk {
  /** Starts and runs that a shutdown must wait for. */
  private readonly work = new Set<Promise<unknown>>();
  private readonly lastStarts = new Map<string, Promise<unknown>>();
  private readonly readings = new Map<string, ReturnType<typeof listPositions>>();
  private open: (log: RequestLog) => void = () => {};
  private readonly requestLog = new Promise<RequestLog>((resolve) => {
    this.open = resolve;
  });

  constructor(
    readonly options: DeskOptions,
    private readonly fleet: Fleet,
    private readonly recoveries: Recoveries,
  ) {}

  /** Starts wait for this: until the past runs are known, a repeat cannot be told from a first request. */
  openWith(log: RequestLog): void {
    this.open(log);
  }

  async drain(): Promise<void> {
    while (this.work.size > 0) await Promise.allSettled(this.work);
  }

  /** Those who ask at the same time share one reading, which spares the rate limit that orders need. */
  positions(venue: string | undefined) {
    if (this.fleet.isClosing) throw closing();
    const { choice, address } = this.options.venues.pick({ venue });
    const reading =
      this.readings.get(choice.name) ??
      listPositions(this.fleet.host, venueAddress(address)).finally(() => this.readings.delete(choice.name));
    this.readings.set(choice.name, reading);
    return reading;
  }

  plan(body: object): Promise<ClosePlan> {
    if (this.fleet.isClosing) throw closing();
    return planClose(this.fleet.host, readCloseRequest(body, this.options.venues, this.options.defaults));
  }

  /** Requests with one key take turns, so each finds what the one before it did. */
  async start(key: string, body: object): Promise<Started> {
    const log = await this.requestLog;
    if (this.fleet.isClosing) throw closing();
    const name = jobNameOf(key);
    const started = Promise.allSettled([this.lastStarts.get(name)]).then(() => this.startOnce(log, name, body));
    this.lastStarts.set(name, started);
    return this.track(started).finally(() => this.lastStarts.get(name) === started && this.lastStarts.delete(name));
  }

  private async startOnce(log: RequestLog, name: string, body: object): Promise<Started> {
    const fingerprint = fingerprintOf(body);
    const known = await log.runOf(name, fingerprint);
    if (known !== undefined) return { runId: known, isRepeat: true };
    const request = readCloseRequest(body, this.options.venues, this.options.defaults);
    const { mode, config } = request;
    if (mode === 'live' && !this.options.mayTrade)
      throw new Refusal(403, 'This daemon may not send real orders. Start it with --live to allow that.');
    if (mode === 'paper' && config.position === undefined)
      throw new InputError('A close on paper needs "position". For real orders, set "mode" to "live".');
    await this.recoveries.makeWayFor(request);
    const market = { mode, venue: venueAddress(config), symbol: config.symbol };
    const note = (outcome: Parameters<RequestLog['note']>[2]) => log.note(name, fingerprint, outcome);
    const handle = await this.fleet.inTurn(market, () => this.launch(name, request, () => note({ starting: true })));
    if (handle === undefined) throw closing();
    const { header } = handle.state;
    void this.track(
      this.fleet.attend(handle).then((ended) => ended || this.recoveries.add(header, config.proxy, UNSETTLED)),
    );
    try {
      note({ runId: header.runId });
    } catch (error) {
      // The run is going, and its journal answers for the key.
      this.fleet.host.log.error(`${name}: The job log cannot be written: ${messageOf(error)}`);
    }
    return { runId: header.runId, isRepeat: false };
  }

  /** `commit` is called before a run can come to exist, and stops the start if it throws. */
  private async launch(name: string, request: CloseRequest, commit: () => void): Promise<RunHandle | undefined> {
    if (request.mode === 'paper') {
      commit();
      return this.fleet.startPaper(request.config, name);
    }
    const prepared = await this.fleet.prepareLive(request.config, name);
    if (prepared === undefined) return undefined;
    try {
      const objection = objectionTo(prepared, request);
      if (objection !== undefined) throw new Refusal(409, objection);
      if (this.fleet.isClosing) throw closing();
      commit();
    } catch (error) {
      await prepared.cancel();
      throw error;
    }
    return prepared.start();
  }

  private track<T>(work: Promise<T>): Promise<T> {
    this.work.add(work);
    return work.finally(() => this.work.delete(work));
  }
}
