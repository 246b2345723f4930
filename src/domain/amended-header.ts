import type { AmendRecord, RunHeader } from './journal.js';

/** What is asked of a run once `amendment` is in force. */
export function amendedHeader(header: RunHeader, amendment: AmendRecord): RunHeader {
  const { settings } = header;
  const { size = header.size, waiting = header.waiting, urgency = settings.urgency, schedule } = amendment;
  const { deadline, until, sweepMs } = schedule ?? { ...header, sweepMs: settings.sweepMs };
  const { limitPrice = settings.guards.limitPrice } = amendment;
  const guards = { ...settings.guards, limitPrice: limitPrice ?? undefined };
  const { limitBasisBps = header.hedge?.limitBasisBps } = amendment;
  const hedge = header.hedge && { ...header.hedge, limitBasisBps: limitBasisBps ?? undefined };
  return { ...header, hedge, size, deadline, until, waiting, settings: { ...settings, urgency, sweepMs, guards } };
}
