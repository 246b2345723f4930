import { formatDuration } from '../../src/domain/units.js';
import { DeadManSwitch } from './dead-man-switch.js';
import type { FundingPoll } from './funding-poll.js';
import type { VenueLine } from './line.js';
import { OrderTurns } from './order-turns.js';
import { PrivateSocket } from './private-socket.js';
import type { PrivateApi } from './profiles/private-api.js';
import { ReadRounds } from './read-rounds.js';
import { SharedDeadMan } from './shared-dead-man.js';

/** What all the live runs on one connection have in common. */
export class AccountCommons {
  readonly turns: OrderTurns;
  readonly rounds: ReadRounds;
  readonly socket: PrivateSocket;
  readonly fundingPolls = new Set<FundingPoll>();
  private readonly deadMen = new Map<string, SharedDeadMan>();

  constructor(private readonly line: VenueLine) {
    const { clock, profile } = line.options;
    // Half is left for cancels.
    const half = profile.budget(line.market).ordersPerSecond / 2;
    this.turns = new OrderTurns(clock, profile.sharing?.orders ?? { perSecond: half, burst: Math.max(1, half) });
    this.rounds = new ReadRounds(line, () => this.turns.runs);
    this.socket = new PrivateSocket(line);
  }

  /** The switch that covers `symbol`: its own, or the whole account's. */
  deadManFor(symbol: string, api: PrivateApi): SharedDeadMan {
    const scope = api.isDeadManAccountWide ? '' : symbol;
    const { line } = this;
    const deadMan = this.deadMen.get(scope) ?? new SharedDeadMan(new DeadManSwitch(line, api), line.options.clock);
    this.deadMen.set(scope, deadMan);
    return deadMan;
  }

  /** Where each symbol has a switch of its own, renewing too many would leave no room to read the account. */
  requireRoomToRenew(deadMan: SharedDeadMan, timeoutMs: number): void {
    const msEach = this.line.options.profile.sharing?.deadManMsPerSymbol;
    const others = [...this.deadMen.values()].flatMap((each) => (each !== deadMan && each.timeoutMs) || []);
    if (msEach === undefined || timeoutMs === 0 || others.length === 0) return;
    const load = [timeoutMs, ...others].reduce((sum, each) => sum + msEach / each, 0);
    if (load <= 1.001) return;
    throw new Error(
      `its rate limit has no room to renew ${others.length + 1} switches this often. Give every run a --dead-man of ${formatDuration(msEach)} or more for each symbol that is being closed.`,
    );
  }
}
