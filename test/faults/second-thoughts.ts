import { Random } from '../../src/domain/random.js';
import { URGENCIES } from '../../src/domain/settings.js';
import { T0 } from '../support/builders.js';

/** Its own stream of numbers, so that the rest of a seed's story is the same with and without it. */
const STREAM = 15;

/** A trader who starts late, amends and finishes at random moments, and often asks for the impossible. */
export class SecondThoughts {
  /** What was asked for, by id. */
  asked = new Map();

  constructor(world, seed) {
    this.world = world;
    this.random = new Random(seed, STREAM);
    this.chance = this.random.between(0.02, 0.25);
    if (!this.random.chance(0.2)) return;
    world.job = { ...world.job, waitFor: { at: T0 + this.whole(1, 5) * 1000 } };
  }

  whole(low, high) {
    return Math.floor(this.random.between(low, high + 1));
  }

  have() {
    const { random, world } = this;
    if (world.isCalm || !random.chance(this.chance)) return;
    const held = world.job.position.abs().toNumber();
    // Often close to what is closed, where an order in flight decides whether it may be accepted.
    const total = random.chance(0.5) ? this.whole(1, held + 10) : world.checkers.closed.toNumber() + this.whole(-2, 8);
    const changes = {
      ...(random.chance(0.6) && {
        size: random.chance(0.1) ? { percent: '100' } : { amount: `${Math.max(1, total)}` },
      }),
      ...(random.chance(0.3) && { durationMs: this.whole(3, 30) * 1000 }),
      ...(random.chance(0.3) && {
        limitPrice: random.chance(0.3) ? null : (world.bid + this.whole(-4, 4) / 10).toFixed(1),
      }),
      ...(random.chance(0.2) && { urgency: URGENCIES[this.whole(0, 2)] }),
      ...(world.hedge && random.chance(0.3) && { limitBasisBps: random.chance(0.3) ? null : this.nearTheGap() }),
    };
    this.ask(random.chance(0.12) ? { finish: true } : changes);
  }

  nearTheGap() {
    const { bid, hedge } = this.world;
    return Math.round((bid - hedge.bid) * 10) + this.whole(-4, 4);
  }

  /** A run cannot be held to finishing while a limit forbids it. */
  liftLimit() {
    const { settings, hedge } = this.world.bot.session.state.header;
    if (settings.guards.limitPrice !== undefined) this.ask({ limitPrice: null });
    else if (hedge?.limitBasisBps !== undefined) this.ask({ limitBasisBps: null });
  }

  ask(amendment) {
    const { bot, clock } = this.world;
    if (bot.session === undefined || clock.now() < bot.asleepUntil) return;
    const id = `${this.asked.size}`;
    this.asked.set(id, amendment);
    bot.session.amend(amendment, id);
  }
}
