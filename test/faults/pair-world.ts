import { Decimal } from '../../src/domain/decimal.js';
import { Machine } from './machine.js';
import { HedgeCheckers, PairCheckers } from './pair-checkers.js';
import { World } from './world.js';

/** Far from the seeds of the perp's stories, so that the two legs' faults have nothing in common. */
const HEDGE_SEEDS = 2 ** 30;
/** These befall the process, so only the perp's world draws them. */
const OF_THE_PROCESS = { crash: 0, crashAtWrite: 0, diskFull: 0, sleep: 0, clockStep: 0, control: 0 };

/** The hedge's market as it reaches the machine, whose clock is the same for both legs. */
class SameMachine extends Machine {
  constructor(world, lead) {
    super(world);
    Object.defineProperty(this, 'steps', { get: () => lead.machine.steps });
  }
}

/** The other leg: a venue, a market and a network of its own, with their own faults. */
class HedgeWorld extends World {
  constructor(seed, lead) {
    super(HEDGE_SEEDS + seed, 'taker', { mayAdapt: false, mayAmend: false, lead });
    this.lead = lead;
    this.bot = lead.bot;
    this.machine = new SameMachine(this, lead);
    this.checkers = new HedgeCheckers(this);
  }

  fitTo(lead) {
    const { random, whole } = this;
    const spot = lead.job.position.isNegative() && random.chance(0.75);
    const ratio = random.chance(0.2) ? random.between(0.6, 1.4) : 1;
    const size = new Decimal(Math.max(4, Math.round(lead.job.size.toNumber() * ratio)));
    // Often nothing beyond the hedge, and otherwise coins that are not ours to sell.
    const extra = random.chance(0.4) ? 0 : whole(1, 60);
    const instrument = {
      ...this.job.instrument,
      kind: 'linear',
      contractValue: new Decimal(1),
      lotSize: new Decimal(['1', '1', '0.5', '2'][whole(0, 3)]),
      ...(spot && { spot }),
    };
    this.locked = spot ? new Decimal(random.chance(0.3) ? extra : 0) : undefined;
    this.coinFeeRate = spot && random.chance(0.25) ? '0.001' : undefined;
    const position = size.plus(extra).times(lead.job.position.isNegative() ? 1 : -1);
    this.job = { ...lead.job, instrument, position, size };
    this.faultsEndAt = lead.faultsEndAt;
    this.isFaultless = lead.isFaultless;
    // A machine that sleeps hears late, however good the line.
    this.hasSoundLine = lead.isFaultless || (this.hasSoundLine && !lead.odds.sleep);
    this.odds = {
      ...(this.isFaultless ? {} : this.odds),
      ...OF_THE_PROCESS,
      ...(!lead.meddles && { outsideTrade: 0 }),
    };
  }

  charge(fill) {
    if (this.coinFeeRate === undefined || fill.side === 'buy') return;
    // No venue takes a fee from coins that are not there, or that the rest of the order is about to sell.
    const { size = 0, filled = 0 } = this.exchange.orders.get(fill.clientId) ?? {};
    const spare = Decimal.max(0, this.exchange.position.minus(size).plus(filled));
    fill.coinFee = fill.size.times(this.coinFeeRate).clamp(0, spare);
    this.exchange.position = this.exchange.position.minus(fill.coinFee);
  }
}

/** One seeded story of a hedged pair. */
class PairWorld extends World {
  constructor(seed) {
    super(seed, undefined, { mayAdapt: true, mayAmend: true });
    this.hedge = new HedgeWorld(seed, this);
    const { instrument, position, size, traits } = this.hedge.job;
    // In two stories of three the limit is the default, which is then the least that the lots allow.
    const maxImbalance = seed % 3 === 1 ? `${this.whole(16, 30)}` : undefined;
    const free = this.hedge.locked && position.minus(this.hedge.locked);
    this.job = { ...this.job, hedge: { instrument, traits, position, free, size, maxImbalance } };
    this.checkers = new PairCheckers(this);
  }

  fitTo() {
    const { job, random } = this;
    this.job = { ...job, instrument: { ...job.instrument, kind: 'linear', contractValue: new Decimal(1) } };
    // An outside trade unbalances a pair by itself, so most stories have none, and hold the limit to the letter.
    this.meddles = random.chance(0.35);
    if (!this.meddles) this.odds = { ...this.odds, outsideTrade: 0 };
  }

  moveMarket(time) {
    super.moveMarket(time);
    this.hedge.moveMarket(time);
  }

  meddle(time) {
    super.meddle(time);
    this.hedge.meddle(time);
  }

  judge(state) {
    const { checkers, hedge, bot } = this;
    hedge.endedAmidFaults = this.endedAmidFaults;
    checkers.atEnd(state, bot.stored);
    const ofHedge = bot.stored.flatMap(({ type, record }) => (type === 'hedge' ? [record] : []));
    hedge.checkers.atEnd(Object.assign(state.hedge, { lastHeard: state.lastHeard }), ofHedge);
    checkers.checkProgress(state);
    return [...checkers.violations, ...hedge.checkers.violations];
  }
}

export const playPair = (seed) => new PairWorld(seed).play();
