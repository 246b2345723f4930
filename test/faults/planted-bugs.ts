import { Decimal } from '../../src/domain/decimal.js';
import { Engine } from '../../src/engine/engine.js';
import { Hedger } from '../../src/engine/hedger.js';
import { MarketGuards } from '../../src/engine/market-guards.js';
import { OrderGate } from '../../src/engine/order-gate.js';
import { OrderRules } from '../../src/engine/order-rules.js';
import { OrderTracker } from '../../src/engine/order-tracker.js';
import { Reconciler } from '../../src/engine/reconciler.js';
import { Refusals } from '../../src/engine/refusals.js';
import { RunState } from '../../src/engine/run-state.js';
import { restoreState } from '../../src/runtime/opening.js';
import { Session } from '../../src/runtime/session.js';
import { Bot } from './bot.js';

/** Each replaces one method of the product, given the original. */
export const PLANTED_BUGS = {
  'resend after a timeout': [
    OrderTracker,
    'onUnknown',
    (original) =>
      function (clientId, ...rest) {
        const order = this.state.orders.get(clientId);
        if (order?.state === 'pending') {
          this.outbox.send({
            type: 'place',
            order: { ...order.intent, size: order.size, price: new Decimal(order.intent.price) },
          });
        }
        original.call(this, clientId, ...rest);
      },
  ],
  'no fill de-duplication': [RunState, 'hasFill', () => () => false],
  'stop ignored': [
    Engine,
    'control',
    (original) =>
      function (action, now) {
        return original.call(this, action === 'stop' ? 'resume' : action, now);
      },
  ],
  'market guards off': [MarketGuards, 'hold', () => () => undefined],
  'rate limit ignored': [Refusals, 'onThrottled', () => () => {}],
  'position hold off': [Reconciler, 'hold', () => () => undefined],
  'halt at the first refusal': [
    Refusals,
    'onRejected',
    () =>
      function (_reason, words, now) {
        this.outbox.halt(now, `the venue refused the API key: ${words}`);
      },
  ],
  'new rules ignored': [OrderRules, 'onListed', () => () => {}],
  'slippage blamed on a calm market': [
    OrderGate,
    'sweepHold',
    () =>
      function () {
        return this.sweepFrom && { guard: 'slippage', message: 'The price has moved more than maxSlippageBps' };
      },
  ],
  'amendment forgets working orders': [
    Engine,
    'amend',
    (original) =>
      function (...args) {
        this.state.reserved = () => new Decimal(0);
        const effects = original.apply(this, args);
        delete this.state.reserved;
        return effects;
      },
  ],
  'amendment lost in a crash': [
    Bot,
    'restore',
    (original) =>
      function () {
        const { header } = this.journal;
        original.call(this);
        return restoreState(
          header,
          this.stored.filter(({ type }) => type !== 'amend'),
        );
      },
  ],
  'journal after send': [
    Session,
    'carryOut',
    (original) =>
      function (effects) {
        for (const command of effects.commands) this.options.venue.send(command);
        original.call(this, { ...effects, commands: [] });
      },
  ],
};

/** The same, for pairs. */
export const PAIR_BUGS = {
  'hedges an unconfirmed fill': [
    Hedger,
    'follow',
    (original) =>
      function (...args) {
        const { state } = this.perp;
        const { closed } = state;
        state.closed = closed.plus(state.reserved((order) => order.state === 'unknown'));
        try {
          return original.apply(this, args);
        } finally {
          state.closed = closed;
        }
      },
  ],
  'orders in doubt left out of the imbalance': [
    Hedger,
    'perpHold',
    (original) =>
      function (now) {
        this.soundRoom ??= this.leash.room;
        this.leash.room = () => this.soundRoom().plus(this.perp.state.reserved((order) => order.state === 'unknown'));
        return original.call(this, now);
      },
  ],
  'hedges again while a hedge order is in doubt': [
    Hedger,
    'toSellOf',
    (original) =>
      function (...args) {
        return original.apply(this, args).plus(this.leg.state.reserved((order) => order.state === 'unknown'));
      },
  ],
  'fees in the coin not allowed for': [
    Hedger,
    'toSellOf',
    (original) =>
      function (amount) {
        return original.call(this, amount.plus(this.leg.state.coinFees), new Decimal(0));
      },
  ],
  'the gap limit is not in the price': [
    Hedger,
    'gapHold',
    (original) =>
      function () {
        this.leash.worstPrice = () => undefined;
        return original.call(this);
      },
  ],
  'the perp trades on without its hedge': [Hedger, 'perpHold', () => () => undefined],
};

export function withBug(name, run) {
  const [{ prototype }, method, replace] = PLANTED_BUGS[name] ?? PAIR_BUGS[name];
  const original = prototype[method];
  prototype[method] = replace(original);
  try {
    return run();
  } finally {
    prototype[method] = original;
  }
}
