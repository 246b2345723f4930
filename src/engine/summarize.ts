import type { Calibration, Parameter } from '../domain/calibration.js';
import { Decimal } from '../domain/decimal.js';
import type { RunStatus, Waiting } from '../domain/journal.js';
import type { RunSummary } from '../domain/summary.js';
import { formatTime } from '../domain/units.js';
import type { Ledger } from './ledger.js';
import type { RunState } from './run-state.js';

export function summarize(state: RunState, status: RunStatus = state.status): RunSummary {
  const { header, instrument, ledger } = state;
  const { total, bps, settlementStepBps } = state.cost();
  const target = Decimal.max(0, new Decimal(header.initialPosition).abs().minus(header.size)).times(state.direction);
  const { waiting, entryPrice } = header;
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
    initialPosition: header.initialPosition,
    targetPosition: target.toString(),
    finalPosition: state.position.toString(),
    closed: state.closed.toString(),
    remaining: Decimal.max(0, state.remaining).toString(),
    externalChange: state.externalChange.toString(),
    arrivalPrice: header.arrivalPrice,
    averagePrice: ledger.averagePrice?.toString() ?? null,
    orders: state.orderCount,
    fills: ledger.fills,
    makerShare: ledger.makerShare,
    openOrders: [...state.working].map((order) => order.intent.clientId),
    warnings: [...state.warnings.values()].map(({ message, count }) =>
      count > 1 ? `${message} (${count} times)` : message,
    ),
    cost: bps,
    settlementStepBps,
    paid: {
      currency: instrument.settleCurrency,
      fees: ledger.fees.toString(),
      funding: ledger.funding.toString(),
      total: total.toString(),
      ...(ledger.estimated.size > 0 && { estimated: [...ledger.estimated] }),
      ...(ledger.otherFees.size > 0 && {
        otherFees: [...ledger.otherFees].map(([currency, amount]) => ({ currency, amount: amount.toString() })),
      }),
    },
    realized: entryPrice === undefined || ledger.fills === 0 ? undefined : realized(ledger, entryPrice),
    model: state.calibration && describeModel(state.calibration),
  };
}

export const waitingFor = ({ at, above, below, durationMs }: Waiting): NonNullable<RunSummary['waitingFor']> => ({
  at: at === undefined ? undefined : formatTime(at),
  above,
  below,
  durationMs,
});

function realized(ledger: Ledger, entryPrice: string): RunSummary['realized'] {
  const { profit, afterCosts } = ledger.realized(new Decimal(entryPrice));
  return { entryPrice, profit: profit.toString(), afterCosts: afterCosts.toString() };
}

export function describeModel({ model, sources }: Calibration): NonNullable<RunSummary['model']> {
  const entries = (Object.keys(sources) as Parameter[]).map((name) => [
    name,
    { value: Number.isFinite(model[name]) ? model[name] : null, source: sources[name] },
  ]);
  return Object.fromEntries(entries);
}
