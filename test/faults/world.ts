import { Decimal } from '../../src/domain/decimal.js';
import { Market } from '../../src/domain/market.js';
import { Random } from '../../src/domain/random.js';
import { Calibrator } from '../../src/engine/calibrator.js';
import { VirtualClock } from '../../src/runtime/clocks.js';
import { SimulatedExchange } from '../../src/simulator/exchange.js';
import { SimulatedVenue } from '../../src/simulator/simulated-venue.js';
import { book, liquidation, T0 } from '../support/builders.js';
import { Bot } from './bot.js';
import { Checkers } from './checkers.js';
import { FAULTS, FaultyLine } from './faulty-line.js';
import { Gatekeeper, REFUSALS } from './gatekeeper.js';
import { Machine } from './machine.js';
import { SecondThoughts } from './second-thoughts.js';

const MARKET_STEP_MS = 500;
/** Chances per market step. */
const MISHAPS = {
  disconnect: 0.015,
  freeze: 0.01,
  outsideTrade: 0.02,
  crash: 0.02,
  diskFull: 0.005,
  control: 0.015,
  sleep: 0.005,
  badLag: 0.005,
  lostPosition: 0.002,
  clockStep: 0.008,
  newRules: 0.008,
  mutePrivate: 0.008,
  mutePublic: 0.008,
  refusing: 0.015,
};
/** Once faults stop, the run has this long, and one more resume, to finish. */
const CALM_MS = 480_000;
/** The longest that a message delayed by the last fault can still be on its way. */
const SETTLING_MS = 13_000;
/** The engine may wait this long for a position that looks as if it lags, so an earlier resume is not the last. */
const PATIENCE_MS = 60_000;

/** A real journal takes as long as all the rest, so a long search uses one in every this many stories. */
const SQLITE_EVERY = 16;
const books = new Map();

/** One seeded story: a market, a venue, a bad network, an unlucky process and a meddling trader. */
export class World {
  clock = new VirtualClock(T0);
  market = new Market();
  frozenUntil = 0;
  endedAmidFaults = false;
  lostPosition = false;
  /** When, by the bot's clock, the venue first showed a false position. */
  misreadSince = Number.POSITIVE_INFINITY;
  calmResumes = 0;
  /** The price at which the run could have traded, at each step. */
  touches = [];

  constructor(seed, tactic, { mayAdapt, mayAmend, lead = undefined }) {
    if (lead !== undefined) this.clock = lead.clock;
    const random = new Random(seed);
    const whole = (low, high) => Math.floor(random.between(low, high + 1));
    this.random = random;
    this.whole = whole;
    this.usesSqlite = seed <= 1_000 || seed % SQLITE_EVERY === 0;
    const held = whole(20, 200);
    const adapts = tactic === undefined ? mayAdapt && seed % 3 === 0 : tactic === 'adaptive';
    this.job = liquidation({
      position: random.chance(0.5) ? held : -held,
      // Mostly partial closes, which reduce-only does not protect.
      size: random.chance(0.8) ? whole(5, held - 1) : held,
      duration: `${whole(6, random.chance(0.15) ? 80 : 25)}s`,
      tick: random.chance(0.1) ? '3s' : '1s',
      // Long enough for every fault to pass, so that the run has no excuse.
      ...(random.chance(0.7) && { sweep: '300s' }),
      strategy: ['twap', 'almgren-chriss', 'funding-aware'][whole(0, 2)],
      tactic: tactic ?? (random.chance(0.5) ? 'maker-first' : 'taker'),
      ...(adapts && { tactic: 'adaptive' }),
      seed,
      instrument: {
        lotSize: 1,
        // With nothing saved by resting, it often crosses by choice.
        ...(adapts && seed % 2 === 0 && { takerFeeBps: 2 }),
        ...[{}, {}, { minSize: 3 }, { minNotional: 2500 }, { inverseContractValue: 100 }][whole(0, 4)],
      },
    });
    const kind = random.uniform();
    // One story in twenty has no faults at all, and one in ten only the trader's meddling.
    this.isFaultless = kind < 0.05;
    this.hasSoundLine = kind < 0.15;
    this.faultsEndAt = T0 + this.job.durationMs * random.between(0.5, 2);
    // Each story has its own mix, since some bugs show only when other faults are absent.
    const some = (most) => (random.chance(0.6) ? random.between(0, most) : 0);
    this.odds = {
      ...Object.fromEntries(FAULTS.map((fault) => [fault, some(/rejected|throttled|ended/.test(fault) ? 0.1 : 0.35)])),
      ...Object.fromEntries(Object.entries(MISHAPS).map(([mishap, chance]) => [mishap, some(3 * chance)])),
      crashAtWrite: some(0.04),
    };
    if (this.hasSoundLine) this.odds = this.isFaultless ? {} : { outsideTrade: 0.08, control: 0.03 };

    this.fitTo(lead);
    this.secondThoughts = mayAmend && !this.isFaultless && seed % 2 === 1 ? new SecondThoughts(this, seed) : undefined;

    const { instrument, position, settings } = this.job;
    const impact = () => ({ temporaryImpact: 0.01, permanentImpact: 0.001 });
    this.exchange = new SimulatedExchange({
      instrument,
      market: this.market,
      position,
      startTime: T0,
      impact,
      rateWindowMs: 1000,
    });
    this.line = new FaultyLine(
      this,
      new SimulatedVenue(this.exchange, this.clock, { latencyMs: 0, reduceOnly: !instrument.spot }),
    );
    this.machine = new Machine(this);
    this.gatekeeper = new Gatekeeper(this);
    this.checkers = new Checkers(this);
    this.positions = [{ time: Number.NEGATIVE_INFINITY, position }];
    const report = this.exchange.onEvent;
    this.exchange.onEvent = (event) => {
      if (event.type === 'fill') this.charge(event.fill);
      report(event);
      if (event.type !== 'fill') return;
      this.positions.push({ time: this.clock.now(), position: this.exchange.position });
      this.checkers.onVenueFill(event.fill);
    };
    const calibrator = new Calibrator(this.market, instrument, settings);
    this.calibrate = (size = 1, durationMs = 1000) => calibrator.calibrate(size, durationMs);
    this.bot = new Bot(this);
    this.bid = 1000;
  }

  /** For the legs of a pair. */
  fitTo(_lead) {}
  charge(_fill) {}

  get smallestOrder() {
    const { minNotional, minSize, lotSize } = this.gatekeeper.rules;
    return (minNotional.isZero() ? minSize : new Decimal(3)).div(lotSize).ceil().times(lotSize);
  }

  get isCalm() {
    return this.clock.now() >= this.faultsEndAt;
  }

  strikes(fault) {
    return !this.isCalm && this.random.chance(this.odds[fault]);
  }

  positionAt(time) {
    return this.positions.findLast((entry) => entry.time <= time).position;
  }

  moveMarket(time) {
    const { random, whole } = this;
    if (time < this.frozenUntil) return;
    this.bid = Math.round(this.bid * 10 + whole(-1, 1)) / 10;
    const size = this.isFaultless ? 500 : whole(1, 12);
    const key = `${this.bid} ${size}`;
    if (!books.has(key)) books.set(key, book(0, this.bid, { size, depth: 4 }));
    const quotes = { ...books.get(key), time };
    this.exchange.onMarket(quotes);
    const aggressor = random.chance(0.5) ? 'buy' : 'sell';
    const price = Math.round(this.bid * 10 + (aggressor === 'buy' ? whole(1, 2) : -whole(0, 1))) / 10;
    const trade = { type: 'trade', time, price, size: whole(1, 15), aggressor };
    this.exchange.onMarket(trade);
    this.touches.push({ time, price: this.exchange.book[this.job.position.isPositive() ? 'bid' : 'ask'] });
    this.machine.hearMarket([quotes, trade]);
  }

  meddle(time) {
    const { bot, random, whole, exchange } = this;
    const aWhile = () => Math.min(this.faultsEndAt, time + random.between(500, 20_000));
    if (this.strikes('disconnect')) this.line.downUntil = aWhile();
    if (this.strikes('freeze')) this.frozenUntil = aWhile();
    if (this.strikes('diskFull')) bot.diskFullUntil = aWhile();
    if (this.strikes('crash')) bot.crash();
    if (this.strikes('sleep')) bot.asleepUntil = aWhile();
    if (this.strikes('badLag')) this.line.falseReading = { until: aWhile(), position: this.positionAt(time - 2_000) };
    if (this.strikes('lostPosition')) {
      this.lostPosition = true;
      this.line.falseReading = { until: aWhile(), position: new Decimal(0) };
    }
    if (time < this.line.falseReading.until) this.misreadSince = Math.min(this.misreadSince, this.machine.now());
    if (this.strikes('clockStep')) this.machine.step(random.chance(0.7) ? whole(1_000, 20_000) : -whole(1_000, 4_000));
    if (this.strikes('newRules')) this.gatekeeper.changeRules();
    if (this.strikes('mutePrivate')) this.line.muteUntil = aWhile();
    if (this.strikes('mutePublic')) this.machine.muteUntil = aWhile();
    if (this.strikes('refusing')) {
      const reason = REFUSALS[whole(0, REFUSALS.length - 1)];
      this.gatekeeper.spell = {
        reason,
        until: reason === 'unavailable' && random.chance(0.3) ? this.faultsEndAt : aWhile(),
      };
    }
    if (this.strikes('control')) bot.control(random.chance(0.7) ? 'pause' : 'stop');
    if (!this.strikes('outsideTrade')) return;
    const size = new Decimal(whole(1, Math.ceil(this.job.position.abs().toNumber() * 0.4)));
    const reduces = random.chance(0.7);
    const side = reduces === this.job.position.isPositive() ? 'sell' : 'buy';
    exchange.tradeOutside(side, size, time, reduces && random.chance(0.4) ? 'deleveraging' : undefined);
  }

  /** Does what a trader would. Returns true when there is nothing more for one to do. */
  attend(time) {
    const { bot, random } = this;
    if (bot.session !== undefined) {
      if (this.isCalm) this.secondThoughts?.liftLimit();
      if (this.isCalm || random.chance(0.1)) bot.control('resume');
      return false;
    }
    const isSettled = time >= this.faultsEndAt + SETTLING_MS;
    if (this.isCalm ? !isSettled : !random.chance(0.25)) return false;
    const state = bot.restore();
    if (state.status === 'completed')
      this.endedAmidFaults = state.lastHeard - this.machine.leadMs < this.faultsEndAt + SETTLING_MS;

    const isOver =
      state.status === 'completed' ||
      // This trader never frees the coins, so a resume would only wait for them past the end of the story.
      (isSettled && /have locked/.test(state.reason) && this.checkers.isBeyondHedge(state.reason)) ||
      (isSettled &&
        this.wasResumedInCalm &&
        /dust|sides|explains it|outside changes|no room|no more/.test(state.reason));
    if (isOver || this.calmResumes > 0) return true;
    this.wasResumedInCalm = isSettled;
    if (time >= this.faultsEndAt + PATIENCE_MS) this.calmResumes++;
    const late = this.machine.now() > state.window.deadline;
    bot.resume(
      !isSettled && random.chance(0.4)
        ? { action: 'keep' }
        : { action: 'resume', durationMs: late ? 8_000 : undefined },
    );
    return false;
  }

  judge(state) {
    const { checkers } = this;
    checkers.atEnd(state, this.bot.stored);
    checkers.checkProgress(state);
    if (this.isFaultless) checkers.atCalmEnd();
    return checkers.violations;
  }

  play() {
    const { clock, bot } = this;
    this.moveMarket(T0);
    bot.open();
    for (let time = T0 + MARKET_STEP_MS; time < this.faultsEndAt + CALM_MS; time += MARKET_STEP_MS) {
      clock.advanceTo(time);
      this.moveMarket(time);
      if (this.attend(time)) break;
      this.meddle(time);
      this.secondThoughts?.have();
    }
    const state = bot.restore();
    const violations = this.judge(state);
    const { header } = bot.journal;
    bot.journal.close();
    return { violations, header, state, records: bot.stored, crashes: bot.crashes, fills: this.exchange.fills };
  }
}

/** The same seed always tells the same story. Every third is of `adaptive`, and in every second the trader amends. */
export const playSeed = (seed, tactic?, { mayAdapt = true, mayAmend = true } = {}) =>
  new World(seed, tactic, { mayAdapt, mayAmend }).play();
