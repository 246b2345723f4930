import type { Calibration, Parameter } from '../domain/calibration.js';
import { Decimal } from '../domain/decimal.js';
import type { RunStatus } from '../domain/journal.js';
import type { RunSummary } from '../domain/summary.js';
import { formatTime } from '../domain/units.js';
import type { RunState } from './run-state.js';

export function summarize(state: RunState, status: RunStatus = state.status): RunSummary {
  const { header, instrument, ledger } = state;
  const { total, bps, settlementStepBps } = state.cost();
  const target = new Decimal(header.initialPosition).minus(new Decimal(header.size).times(state.direction));
  return {
    runId: header.runId,
    status,
    reason: state.reason,
    mode: header.mode,
    job: header.job,
    venue: header.venue?.id,
    symbol: instrument.symbol,
    sizeUnit: instrument.sizeUnit,
    strategy: header.settings.strategy,
    tactic: header.settings.tactic,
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
    model: state.calibration && describeModel(state.calibration),
  };
}

export function describeModel({ model, sources }: Calibration): NonNullable<RunSummary['model']> {
  const entries = (Object.keys(sources) as Parameter[]).map((name) => [
    name,
    { value: Number.isFinite(model[name]) ? model[name] : null, source: sources[name] },
  ]);
  return Object.fromEntries(entries);
}
