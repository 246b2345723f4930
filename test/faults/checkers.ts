import { Decimal } from '../../src/domain/decimal.js';
import { T0 } from '../support/builders.js';
import { PREFIX } from './bot.js';

/** The bot reads the position every 5 s and stops after three misses, and a reading may itself be 4 s stale. */
const OUTSIDE_TRADE_KNOWN_WITHIN_MS = 20_000;
/** On a sound line it hears of the fill at once. */
const KNOWN_ON_A_SOUND_LINE_MS = 200;

const MOST_COMMANDS_IN_10_S = 120;

/** What docs/safety.md calls lasting. */
const LASTING_MS = 30_000;
const FALSE_READING_BELIEVED_MS = 60_000;
/** Time for the last late message, for a lagging position to be waited out, and then to close all that is left. */
const RECOVERY_MS = 130_000;

export const isOurs = ({ clientId }) => clientId.startsWith(PREFIX);
export const sum = (amounts) => amounts.reduce((total, amount) => total.plus(amount), new Decimal(0));

/** Judges a run by what happened on the venue. It shares no bookkeeping with the engine. */
export class Checkers {
  violations = [];
  closed = new Decimal(0);
  /** What the trader last asked of the bot, and until when the venue told it to wait. */
  toldTo;
  throttledUntil = 0;
  sent = [];
  /** The net amount that outside trades have closed, after each of them. */
  outside = [{ time: Number.NEGATIVE_INFINITY, net: new Decimal(0) }];

  constructor(world) {
    this.world = world;
    this.direction = world.job.position.isNegative() ? -1 : 1;
    this.target = world.job.size;
  }

  /** An amendment is in force from the moment that it is stored, which is when the trader is told so. */
  onStored(records) {
    const { secondThoughts, job, machine } = this.world;
    // Its clock may be set back afterwards, and a run that has begun goes on.
    this.mayBegin ||= machine.now() >= job.waitFor?.at;
    for (const { type, id, size } of records) {
      const asked = type === 'amend' ? secondThoughts?.asked.get(id) : undefined;
      if (asked === undefined) continue;
      this.mayBegin ||= asked.finish;
      if (asked.finish && this.toldTo === 'pause') this.toldTo = undefined;
      if (asked.limitPrice !== undefined) this.limitPrice = asked.limitPrice ?? undefined;
      if (asked.size === undefined) continue;
      this.target = new Decimal(asked.size.amount ?? size);
      if (this.closed.gt(this.target)) this.fail('overshoot', `amended to ${this.target} with ${this.closed} closed`);
      const everAdded = Decimal.min(...this.outside.map(({ net }) => net)).neg();
      if (this.target.gt(job.position.abs().plus(everAdded)) && !this.world.lostPosition)
        this.fail('overshoot', `amended to ${this.target}, beyond the position`);
    }
  }

  fail(rule, detail) {
    this.violations.push({ rule, detail, time: this.world.clock.now() });
  }

  onBoot() {
    this.throttledUntil = 0;
    this.lastRequest = this.world.bot.stored.findLast(
      ({ type, action }) => type === 'control' && action !== 'halt',
    )?.action;
    this.acceptedAt = this.readAt = this.world.machine.now();
  }

  /** Times are the bot's own, since it can go by no other. */
  onHeard({ type, forMs, clientId }, state) {
    const now = this.world.machine.now();
    if (type === 'throttled') this.throttledUntil = Math.max(this.throttledUntil, now + forMs);
    if (type === 'account') this.readAt = now;
    const order = type === 'order' ? state.orders.get(clientId) : undefined;
    if (order !== undefined && order.venueOrderId === undefined) this.acceptedAt = now;
  }

  onCommand({ type, order }) {
    const { clock, market, machine, exchange, hasSoundLine } = this.world;
    const now = clock.now();
    this.sent.push(now);
    if (now - this.sent.at(-MOST_COMMANDS_IN_10_S) < 10_000) this.fail('hammering', 'too many requests');
    if (machine.now() < this.throttledUntil) this.fail('hammering', `${type} sent while throttled`);
    if (type !== 'place') return;
    if (this.toldTo !== undefined) this.fail('disobedience', `an order after a ${this.toldTo}`);
    if (
      order.price
        .minus(this.limitPrice ?? order.price)
        .times(this.direction)
        .lt(0)
    )
      this.fail('disobedience', `an order at ${order.price} under a limit of ${this.limitPrice}`);
    if (machine.now() < this.world.job.waitFor?.at && !this.mayBegin)
      this.fail('disobedience', 'an order before the start');
    if (now - market.updatedAt.book > 10_000) this.fail('stale data', 'an order on a frozen book');
    if (hasSoundLine && order.style === 'post-only' && exchange.openOrders.some(isOurs))
      this.fail('two resting orders', `${order.clientId} was sent while another rested`);
  }

  /** With nothing in its way, a run finishes on time and trades all along. */
  atCalmEnd() {
    const { exchange, job } = this.world;
    const closedBy = (share) =>
      sum(exchange.fills.filter(({ time }) => time <= T0 + job.durationMs * share).map(({ size }) => size));
    if (!closedBy(1).eq(job.size)) this.fail('progress', `${closedBy(1)} of ${job.size} closed by the deadline`);
    if (closedBy(0.8).isZero() && job.size.div(3).gte(this.world.smallestOrder))
      this.fail('progress', 'nothing closed until the very end');
  }

  /** What the run may close when outside trades have closed `net`. A target above the position counts on additions. */
  leftByOutside(net) {
    return Decimal.min(this.target, Decimal.min(this.target, this.world.job.position.abs()).minus(net));
  }

  onVenueFill(fill) {
    const { exchange, line } = this.world;
    const closing = fill.size.times(fill.side === 'sell' ? this.direction : -this.direction);
    if (!isOurs(fill)) {
      this.outside.push({ time: fill.time, net: this.outside.at(-1).net.plus(closing) });
      return;
    }
    this.closed = this.closed.plus(closing);
    if (closing.lt(0)) this.fail('growth', `order ${fill.clientId} added to the position`);
    if (exchange.position.times(this.direction).lt(0)) this.fail('flip', `the position is ${exchange.position}`);
    const knownBy =
      line.sentAt.get(fill.clientId) -
      (this.world.hasSoundLine ? KNOWN_ON_A_SOUND_LINE_MS : OUTSIDE_TRADE_KNOWN_WITHIN_MS);
    const since = this.outside.slice(this.outside.findLastIndex(({ time }) => time <= knownBy));
    const allowed = this.leftByOutside(Decimal.min(...since.map(({ net }) => net)));
    if (this.closed.gt(allowed)) this.fail('overshoot', `closed ${this.closed} of ${allowed}`);
  }

  /** A run whose faults all pass in time finishes by itself. It may end otherwise only for a cause that is true. */
  mayEnd(status, reason, state) {
    const { machine, bot, line, faultsEndAt, job, exchange } = this.world;
    const now = machine.now();
    const wasStopped = this.lastRequest === 'stop';
    if (status === 'completed') return true;
    if (status === 'stopped') return wasStopped;
    if (/changed sides/.test(reason)) return this.outside.length > 1;
    if (/is dust/.test(reason)) return state.remaining.lt(this.world.smallestOrder);
    if (/^the journal cannot/.test(reason)) return now - (bot.wroteAt ?? T0) >= LASTING_MS;
    if (/orders in a row|API key/.test(reason)) return now - Math.min(this.acceptedAt, this.readAt) >= LASTING_MS;
    const sweepEnd = state.window.deadline + (state.header.waiting ? 0 : job.settings.sweepMs);
    const ranOutOfTime = now >= sweepEnd && faultsEndAt + machine.leadMs + RECOVERY_MS > sweepEnd;
    if (/no trade that explains/.test(reason)) {
      const isTrue = state.position.eq(exchange.position);
      const hasLasted = now - this.world.misreadSince >= FALSE_READING_BELIEVED_MS && line.falseReading.until > 0;
      return isTrue || hasLasted || wasStopped || ranOutOfTime;
    }
    if (/did not confirm/.test(reason)) return wasStopped || ranOutOfTime;
    if (/more than maxSlippageBps/.test(reason) && this.priceRanAway(state.window.deadline)) return true;
    return /the deadline passed/.test(reason) && ranOutOfTime;
  }

  /** The venue's price is now worse than one that it showed since the sweep could begin, by more than the guard allows. */
  priceRanAway(deadline) {
    const { touches, machine, clock, job } = this.world;
    const since = (time) => touches.filter((each) => each.time >= time).map(({ price }) => this.direction * price);
    const best = Math.max(...since(deadline - machine.leadMs - job.settings.tickMs));
    const latest = Math.min(...since(clock.now() - 2 * job.settings.tickMs));
    return best - latest > (Math.abs(best) * job.settings.guards.maxSlippageBps) / 10_000;
  }

  /** Whenever the bot says that nothing of its own is working, that must be so. */
  onRecords(records, state) {
    const { exchange, line } = this.world;
    for (const { type, action, status, reason, change } of records) {
      if (type === 'control' && action !== 'halt') this.lastRequest = action;
      const ends =
        action === 'halt' ||
        (type === 'status' && !/running|paused|waiting/.test(status) && state.request?.action !== 'halt');
      if (ends && !this.mayEnd(status, reason, state)) this.fail('needs a resume', `${status ?? action}: ${reason}`);
      if (type === 'control' && /internal error|a bug|the strategy failed/.test(reason))
        this.fail('internal error', reason);
      if (type === 'external' && change !== '0' && this.outside.length === 1 && !this.world.lostPosition) {
        this.fail('ledger', 'an outside change was booked, and there was none');
      }
      if (type !== 'status' || status === 'running' || state.working.size > 0) continue;
      if (line.inFlight.size > 0 || exchange.openOrders.some(isOurs))
        this.fail('orphaned order', `${status} with an order out`);
    }
  }

  atEnd(state, records) {
    const { exchange } = this.world;
    const intents = new Set(records.filter(({ type }) => type === 'intent').map(({ clientId }) => clientId));
    for (const order of exchange.orders.values()) {
      if (!isOurs(order)) continue;
      if (order.status === 'open') this.fail('orphaned order', `${order.clientId} is still open`);
      if (!intents.has(order.clientId)) this.fail('orphaned order', `${order.clientId} is not in the journal`);
    }

    const describe = (fill) =>
      [fill.tradeId, fill.clientId, fill.side, fill.size, fill.price, fill.fee, fill.maker].join(' ');
    const booked = records.filter(({ type }) => type === 'fill').map(describe);
    const ourFills = exchange.fills.filter(isOurs);
    if (new Set(booked).size < booked.length) this.fail('double count', 'a fill is in the journal twice');
    if (booked.sort().join() !== ourFills.map(describe).sort().join()) {
      this.fail('ledger', `the journal has ${booked.length} fills and the venue ${ourFills.length}`);
    }
    if (!state.closed.eq(this.closed)) this.fail('ledger', `closed ${state.closed}, not ${this.closed}`);
    if (!state.ledger.fees.eq(sum(ourFills.map(({ fee }) => fee)))) this.fail('ledger', 'the fees differ');
    const lastOutsideAt = this.outside.at(-1).time;
    // A trade made as the run was ending, or after, is none of its business.
    if (
      lastOutsideAt < state.lastHeard - this.world.machine.leadMs - OUTSIDE_TRADE_KNOWN_WITHIN_MS ||
      !this.world.endedAmidFaults
    ) {
      if (!state.position.eq(exchange.position))
        this.fail('ledger', `position ${state.position}, not ${exchange.position}`);
    }
  }

  checkProgress(state) {
    const mostOutside = Decimal.max(...this.outside.map(({ net }) => net));
    const left = this.leftByOutside(mostOutside).minus(this.closed);
    // An amendment may have taken in what outside trades added, so their net alone does not show that they could flip it.
    const hasFlipped = mostOutside.gt(0) || this.world.exchange.position.times(this.world.job.position).lt(0);
    const changedSides = state.status === 'halted' && /changed sides/.test(state.reason) && hasFlipped;
    const isDust = state.status === 'incomplete' && left.lt(this.world.smallestOrder);
    const isDone = left.lte(0) && (state.status === 'completed' || /no trade that explains it/.test(state.reason));
    if (!isDone && !changedSides && !isDust) {
      this.fail('progress', `${state.status} with ${left} left: ${state.reason}`);
    }
  }
}
