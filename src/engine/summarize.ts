import type { Calibration, Parameter } from '../domain/calibration.js';
import { Decimal } from '../domain/decimal.js';
import { gapBps } from '../domain/hedge-header.js';
import type { HedgeHeader, RunStatus, Waiting } from '../domain/journal.js';
import type { PairSummary, RunSummary } from '../domain/summary.js';
import { formatTime } from '../domain/units.js';
import type { Costs } from './ledger.js';
import type { RunState } from './run-state.js';

export function summarize(state: RunState, status: RunStatus = state.status): RunSummary {
  const { header, instrument, ledger, legs } = state;
  const costs = state.cost();
  const { waiting } = header;
  return {
    runId: header.runId,
    status,
    reason: state.reason,
    heldBy: status === 'running' ? state.lastDecision?.holds[0] : undefined,
    waitingFor: waiting && waitingFor(waiting),
    mode: header.mode,
    job: header.job,
    venue: header.venue?.id,
    symbol: instrument.symbol,
    sizeUnit: instrument.sizeUnit,
    strategy: header.settings.strategy,
    tactic: header.settings.tactic,
    urgency: header.settings.urgency,
    limitPrice: header.settings.guards.limitPrice,
    ...(state.amendments.length > 0 && {
      amendments: state.amendments.map(({ time, description }) => ({ time: formatTime(time), description })),
    }),
    start: formatTime(header.start),
    deadline: formatTime(state.window.deadline),
    end: formatTime(state.lastHeard),
    ...sizesOf(state),
    makerShare: ledger.makerShare,
    openOrders: legs.flatMap(({ working }) => [...working].map((order) => order.intent.clientId)),
    warnings: [...state.warnings.values()].map(({ message, count }) =>
      count > 1 ? `${message} (${count} times)` : message,
    ),
    ...costsOf(costs, legs),
    settlementStepBps: costs.settlementStepBps,
    pair: state.hedge && header.hedge && pairOf(state, state.hedge, header.hedge),
    model: state.calibration && describeModel(state.calibration),
  };
}

export const waitingFor = ({ at, above, below, durationMs }: Waiting): NonNullable<RunSummary['waitingFor']> => ({
  at: at === undefined ? undefined : formatTime(at),
  above,
  below,
  durationMs,
});

function sizesOf(leg: RunState) {
  const { header, ledger } = leg;
  const target = Decimal.max(0, new Decimal(header.initialPosition).abs().minus(header.size)).times(leg.direction);
  return {
    initialPosition: header.initialPosition,
    targetPosition: target.toString(),
    finalPosition: leg.position.toString(),
    closed: leg.closed.toString(),
    remaining: Decimal.max(0, leg.remaining).toString(),
    externalChange: leg.outside.total.toString(),
    arrivalPrice: header.arrivalPrice,
    averagePrice: ledger.averagePrice?.toString() ?? null,
    orders: leg.orderCount,
    fills: ledger.fills,
  };
}

function costsOf({ bps, total }: Costs, legs: readonly RunState[]): Pick<RunSummary, 'cost' | 'paid' | 'realized'> {
  const [first] = legs as [RunState];
  const ledgers = legs.map(({ ledger }) => ledger);
  const estimated = [...new Set(ledgers.flatMap((ledger) => [...ledger.estimated]))];
  const otherFees = ledgers.flatMap((ledger) => [...ledger.otherFees]);
  return {
    cost: bps,
    paid: {
      currency: first.instrument.settleCurrency,
      fees: Decimal.sum(...ledgers.map(({ fees }) => fees)).toString(),
      funding: Decimal.sum(...ledgers.map(({ funding }) => funding)).toString(),
      total: total.toString(),
      ...(estimated.length > 0 && { estimated }),
      ...(otherFees.length > 0 && {
        otherFees: otherFees.map(([currency, amount]) => ({ currency, amount: amount.toString() })),
      }),
    },
    // One leg's profit is the other's loss, so it is shown only beside it.
    realized: legs.length === 1 ? realizedBy(first) : undefined,
  };
}

function realizedBy({ ledger, header: { entryPrice } }: RunState): RunSummary['realized'] {
  if (entryPrice === undefined || ledger.fills === 0) return undefined;
  const { profit, afterCosts } = ledger.realized(new Decimal(entryPrice));
  return { entryPrice, profit: profit.toString(), afterCosts: afterCosts.toString() };
}

function pairOf(perp: RunState, hedge: RunState, { maxImbalance, limitBasisBps }: HedgeHeader): PairSummary {
  const [perpPrice, hedgePrice] = [perp, hedge].map(({ ledger }) => ledger.averagePrice?.toNumber());
  const { symbol, spot = false } = hedge.instrument;
  return {
    perp: costsOf(perp.legCost(), [perp]),
    hedge: {
      venue: hedge.header.venue?.id,
      symbol,
      spot,
      ...sizesOf(hedge),
      coinFees: hedge.coinFees.toString(),
      ...costsOf(hedge.legCost(), [hedge]),
    },
    arrivalGapBps: gapBps(Number(perp.header.arrivalPrice), Number(hedge.header.arrivalPrice)),
    averageGapBps: perpPrice && hedgePrice ? gapBps(perpPrice, hedgePrice) : null,
    limitBasisBps,
    imbalance: perp.imbalance.toString(),
    maxImbalance,
  };
}

export function describeModel({ model, sources }: Calibration): NonNullable<RunSummary['model']> {
  const entries = (Object.keys(sources) as Parameter[]).map((name) => [
    name,
    { value: Number.isFinite(model[name]) ? model[name] : null, source: sources[name] },
  ]);
  return Object.fromEntries(entries);
}
