import { SqliteJournal } from '../../adapters/journal/sqlite-journal.js';
import { mustOutlastPowerCut } from '../../src/domain/journal.js';
import { restoreState } from '../../src/runtime/opening.js';
import { startRun } from '../../src/runtime/start-run.js';

export const PREFIX = 'abcdef0123456789abcd';

/** Spares a long search the time that SQLite takes. */
class MemoryJournal {
  unread = [];

  constructor(header) {
    this.header = header;
  }

  append(records) {
    this.unread.push(...records);
  }

  records() {
    return this.unread.splice(0);
  }

  close() {}
}

/** The bot's process: the real engine, session and journal, which can die at any instant and be started again. */
export class Bot {
  /** Undefined while no process is running. */
  session;
  /** Every record read back from the journal so far. */
  stored = [];
  /** How many of them a power cut would leave. */
  synced = 0;
  diskFullUntil = 0;
  crashes = 0;
  asleepUntil = 0;
  written = 0;

  constructor(world) {
    this.world = world;
  }

  open() {
    const { world } = this;
    const identity = { runId: 'faults', mode: 'live', createdAt: 0, clientIdPrefix: PREFIX };
    this.run({ identity, liquidation: world.job });
  }

  createJournal(header) {
    return this.world.usesSqlite ? SqliteJournal.create(':memory:', header, 'synced') : new MemoryJournal(header);
  }

  /** The state as recovery finds it. */
  restore() {
    this.stored.push(...this.journal.records());
    return restoreState(this.journal.header, this.stored);
  }

  control(action) {
    const { session, world } = this;
    if (session === undefined || world.clock.now() < this.asleepUntil) return;
    const { checkers } = world;
    if (action === 'resume' && checkers.toldTo === 'pause') checkers.toldTo = undefined;
    else if (action !== 'resume' && checkers.toldTo !== 'stop') checkers.toldTo = action;
    session.control(action);
    // A request that the process did not live to store, or had no disk for, cannot bind the next process.
    if (this.session !== session || world.clock.now() < this.diskFullUntil) this.requestMayBeLost = true;
  }

  resume(options) {
    if (options.action === 'resume' || this.requestMayBeLost) this.world.checkers.toldTo = undefined;
    this.requestMayBeLost = false;
    this.asleepUntil = 0;
    this.world.machine.boot();
    this.run({ state: this.restore(), resume: options });
  }

  crash() {
    if (this.life === undefined) return;
    this.life = this.session = undefined;
    this.crashes++;
    if (!this.world.random.chance(0.3)) return;
    // A power cut also takes whatever was written after the last sync.
    this.stored = [...this.stored, ...this.journal.records()].slice(0, this.synced);
    const { header } = this.journal;
    this.journal.close();
    this.journal = this.createJournal(header);
    this.journal.append(this.stored);
    this.stored = [];
    this.written = this.synced;
  }

  run(request) {
    const { world } = this;
    const { clock, machine } = world;
    let state;
    const life = {};
    this.life = life;
    const isAlive = () => this.life === life;
    const whileAlive = (act) => (value) => isAlive() && act(value);
    // A sleeping machine gets to its timers and messages only once it wakes.
    const whenAwake = (act) => (value) =>
      clock.now() < this.asleepUntil ? clock.at(this.asleepUntil, () => whenAwake(act)(value)) : whileAlive(act)(value);
    const hear = (listener, side, leg) => (event) => {
      const forwardMs = machine.setForwardMs;
      if (event.type === 'account' && forwardMs > 0) listener({ type: 'clock-set', forwardMs });
      if (!isAlive()) return;
      side.checkers.onHeard(event, leg);
      listener(event);
    };
    for (const side of [world, world.hedge]) side?.checkers.onBoot();
    const mayCrash = () => isAlive() && world.strikes('crashAtWrite') && this.crash();
    const append = (batch) => {
      mayCrash();
      if (!isAlive()) return;
      if (clock.now() < this.diskFullUntil) throw new Error('disk full');
      this.journal.append(batch);
      world.checkers.onStored(batch);
      this.wroteAt = machine.now();
      this.written += batch.length;
      if (batch.some(mustOutlastPowerCut)) this.synced = this.written;
      mayCrash();
    };
    const connect = (side, leg) => ({
      market: side.machine.market,
      venue: {
        send: whileAlive((command) => side.line.send(command)),
        subscribe: (listener) => side.line.subscribe(whenAwake(hear(listener, side, leg))),
      },
    });
    const session = startRun(request, {
      feed: {
        market: world.market,
        hedgeMarket: world.hedge?.market,
        calibrator: world,
        forecaster: machine.newForecaster(),
      },
      venue: (opened) => {
        state ??= opened;
        return connect(opened === state ? world : world.hedge, opened);
      },
      clock: { now: () => machine.now(), at: (time, task) => machine.at(time, whenAwake(task)) },
      journal: {
        open: (header) => {
          this.journal ??= this.createJournal(header);
          return { append };
        },
        onRecords: whileAlive((batch) => world.checkers.onRecords(batch, state)),
        onEnd: whileAlive((error) => {
          if (error !== undefined) world.checkers.fail('internal error', error.stack);
          this.life = this.session = undefined;
        }),
      },
    });
    if (isAlive()) this.session = session;
  }
}
