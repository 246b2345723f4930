import { Decimal } from '../domain/decimal.js';
import { changedRules, type Instrument, instrumentToJson, rulesOf, type TradingRules } from '../domain/instrument.js';
import type { RunSettings } from '../domain/settings.js';
import type { Outbox } from './outbox.js';
import type { RunState } from './run-state.js';

const RULE_NAMES: Record<keyof TradingRules, string> = {
  lotSize: 'lot',
  priceTick: 'price tick',
  priceFigures: 'significant figures of a price',
  minSize: 'smallest order',
  maxSize: 'largest order',
  minNotional: 'smallest order value',
  priceBand: 'price band',
  innerPriceBand: 'inner price band',
};

function withOwnRules(listed: TradingRules, own: RunSettings['ownRules'] = {}): TradingRules {
  const step = (venue: Decimal, mine?: string) =>
    mine !== undefined && new Decimal(mine).mod(venue).isZero() ? new Decimal(mine) : venue;
  const limits = [listed.maxSize, own.maxSize].filter((limit) => limit !== undefined);
  return {
    ...rulesOf(listed),
    lotSize: step(listed.lotSize, own.lotSize),
    priceTick: step(listed.priceTick, own.priceTick),
    minSize: Decimal.max(listed.minSize, own.minSize ?? 0),
    minNotional: Decimal.max(listed.minNotional, own.minNotional ?? 0),
    maxSize: limits.length === 0 ? undefined : Decimal.min(...limits),
  };
}

/** What the venue demands of an order, as it lists it and as it has shown. */
export class OrderRules {
  /** The instrument, less any exemption for small closing orders that the venue has shown it does not grant. */
  current: Instrument;

  constructor(
    private readonly state: RunState,
    private readonly outbox: Outbox,
  ) {
    this.current = state.instrument;
  }

  /** True if the refusal is explained by an exemption that we counted on, and will not count on again. */
  onTooSmall(size: Decimal): boolean {
    const { closingExemption, minNotional } = this.current;
    if (closingExemption === 'none' || minNotional.isZero()) return false;
    const mayCloseWhole = closingExemption === 'any' && !size.eq(this.state.position.abs());
    this.current = { ...this.current, closingExemption: mayCloseWhole ? 'full-close' : 'none' };
    return true;
  }

  /** True if they differ from those in force. */
  onListed(listed: TradingRules, now: number): boolean {
    const { state, outbox } = this;
    const before = state.instrument;
    const after = { ...before, ...withOwnRules(listed, state.header.settings.ownRules) };
    const changes = changedRules(before, after).map(
      (rule) => `the ${RULE_NAMES[rule]} from ${before[rule] ?? 'none'} to ${after[rule] ?? 'none'}`,
    );
    if (changes.length === 0) return false;
    outbox.record({ type: 'rules', time: now, instrument: instrumentToJson(after) });
    outbox.alert(now, 'venue', 'warning', `The venue has changed ${changes.join(', and ')}. The run follows.`);
    // What looked like a missing exemption may have been this change.
    this.current = state.instrument;
    return true;
  }
}
