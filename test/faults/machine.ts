import { Market } from '../../src/domain/market.js';
import { forecasterFor } from '../../src/engine/forecaster.js';

/** How often a mute stream's data is polled instead. */
const POLL_MS = 2_000;
/** The adapter asks for fills from this much earlier than it is told. */
const FILLS_MARGIN_MS = 5_000;

/** The machine that the bot runs on: a clock that can be set, and the market as it has reached that machine. */
export class Machine {
  /** From each of these true times on, the bot's clock was that far ahead. */
  steps = [{ from: Number.NEGATIVE_INFINITY, leadMs: 0 }];
  /** A running process never follows its clock back. The next one starts from it. */
  setBackMs = 0;
  muteUntil = 0;
  heardAt = Number.NEGATIVE_INFINITY;

  constructor(world) {
    this.world = world;
    this.market = { funding: world.market.funding, updatedAt: {} };
  }

  get leadMs() {
    return this.steps.at(-1).leadMs;
  }

  /** What the venue has shown to be no sleep, since this process began. */
  get setForwardMs() {
    return this.leadMs - this.steps[0].leadMs;
  }

  now() {
    return this.world.clock.now() + this.leadMs;
  }

  at(time, task) {
    return this.world.clock.at(time - this.leadMs, task);
  }

  step(byMs) {
    if (byMs < 0) this.setBackMs = -byMs;
    else this.steps.push({ from: this.world.clock.now(), leadMs: this.leadMs + byMs });
  }

  /** A new process knows only how its clock stands now. */
  boot() {
    this.steps = [{ from: Number.NEGATIVE_INFINITY, leadMs: this.leadMs - this.setBackMs }];
    for (const { machine } of [this.world, this.world.hedge].filter(Boolean))
      machine.market.updatedAt.book -= this.setBackMs;
    this.setBackMs = 0;
  }

  /** A new process has learned nothing, and has only the latest book. */
  newForecaster() {
    this.feed = new Market();
    this.forecaster = forecasterFor(this.world.job.settings, this.feed, { perpVolatility: 0.1 });
    this.forecast(this.lastEvents.slice(0, 1));
    return this.forecaster;
  }

  forecast(events) {
    for (const event of this.forecaster === undefined ? [] : events) {
      const heard = { ...event, time: this.now() };
      this.feed.apply(heard);
      this.forecaster.observe(heard);
    }
  }

  toOwnTime(time) {
    return time + this.steps.findLast(({ from }) => from <= time).leadMs;
  }

  /** For "everything since". */
  toVenueTime(time) {
    return time - this.leadMs - FILLS_MARGIN_MS;
  }

  hearMarket(events) {
    const time = this.world.clock.now();
    if (time < this.muteUntil && time < this.heardAt + POLL_MS) return;
    this.heardAt = time;
    const { bid, ask, index, mark, volume, turnover, ownImpact } = this.world.exchange.book;
    Object.assign(this.market, { bid, ask, index, mark, volume, turnover, ownImpact });
    const never = Number.NEGATIVE_INFINITY;
    this.market.updatedAt = { book: this.now(), trades: this.now(), index: never, mark: never, funding: never };
    this.lastEvents = events;
    this.forecast(events);
  }
}
