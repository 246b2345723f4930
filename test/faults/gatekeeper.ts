import { Decimal } from '../../src/domain/decimal.js';
import { rulesOf } from '../../src/domain/instrument.js';

/** The first three turn down every request, the rest only orders. */
export const REFUSALS = ['credentials', 'unavailable', 'clock', 'margin', 'other', 'post-only-mode', 'rate-limit'];
const RATION_MS = 2_000;

/** What stands before a venue's matching engine: rules that change, and spells of refusing. */
export class Gatekeeper {
  spell = { reason: undefined, until: 0 };
  admittedAt = Number.NEGATIVE_INFINITY;

  constructor(world) {
    this.world = world;
    this.rules = rulesOf(world.job.instrument);
  }

  changeRules() {
    const { whole } = this.world;
    const changes = [
      { priceTick: new Decimal(['0.1', '0.2', '0.5'][whole(0, 2)]) },
      { lotSize: new Decimal(2) },
      { maxSize: new Decimal(whole(8, 20)) },
    ];
    this.rules = { ...this.rules, ...changes[whole(0, 2)] };
  }

  /** The events that answer a command which is turned down, or undefined if it may pass. */
  answer(command) {
    const now = this.world.clock.now();
    const reason = now < this.spell.until ? this.spell.reason : undefined;
    if (command.type === 'place') return this.answerOrder(command.order, reason, now);
    if (!REFUSALS.slice(0, 3).includes(reason)) return undefined;
    return [{ type: 'trouble', message: reason, ...(command.type === 'read-account' && { failedRead: reason }) }];
  }

  answerOrder({ clientId, size, price, style }, reason, now) {
    const rejected = (why, more = {}) => ({ type: 'rejected', clientId, reason: why, message: why, ...more });
    if (reason === 'rate-limit') {
      if (now < this.admittedAt + RATION_MS) return [rejected(reason, { spacingMs: RATION_MS })];
    } else if (reason !== undefined && (reason !== 'post-only-mode' || style === 'ioc')) return [rejected(reason)];
    const { rules } = this;
    const fits = size.mod(rules.lotSize).isZero() && price.mod(rules.priceTick).isZero() && !rules.maxSize?.lt(size);
    if (!fits) return [rejected('rules'), { type: 'rules', rules }];
    // A cash account lends nothing, so it refuses an order that an outside trade has overtaken.
    const { job, exchange } = this.world;
    if (job.instrument.spot && size.gt(exchange.position)) return [rejected('reduce-only')];
    this.admittedAt = now;
    return undefined;
  }
}
