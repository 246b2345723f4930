import type { FundingCalendar } from '../../domain/funding-calendar.js';
import type { VenueAddress } from '../../domain/journal.js';
import { summarizeStored } from '../../runtime/run-list.js';
import { explain, paceOf } from './explain.js';
import { forecast } from './forecast.js';
import { feedHealth, guardStatus } from './health.js';
import { fillOf, type LegHistory } from './leg-history.js';
import { modelValues } from './model-values.js';
import { type RunHistory, rounded } from './run-history.js';
import type { FillMarks } from './thinning.js';
import type { LegView, RunView } from './view.js';

function venueNote(venue: VenueAddress | undefined): string | undefined {
  // Only the host: the rest of an address may hold a password.
  if (venue?.url !== undefined) return `at ${new URL(venue.url).host}`;
  return venue?.environment === 'testnet' || venue?.environment === 'demo' ? venue.environment : undefined;
}

const marksOf = ({ marks }: FillMarks) =>
  marks.map(({ time, price, size }) => ({ time: Math.round(time), price: rounded(price), size: rounded(size) }));

function legView(history: LegHistory, upcomingSettlements: readonly number[]): LegView {
  const { state } = history;
  const { header, instrument } = state;
  return {
    side: state.side,
    venueNote: venueNote(header.venue),
    sizeDecimals: instrument.lotSize.decimalPlaces(),
    priceDecimals: instrument.priceTick.decimalPlaces(),
    benchmarks: history.meter.benchmarks,
    markouts: history.markoutMeter.markouts,
    fills: { maker: marksOf(history.makerFills), taker: marksOf(history.takerFills) },
    latestFills: history.latestFills
      .toSorted((a, b) => a.tradedAt - b.tradedAt)
      .map(fillOf)
      .map(({ clientId: _ours, orderId: _order, tradeId: _trade, ...fill }) => fill)
      .reverse(),
    settlements: history.funding.settlements(upcomingSettlements),
    openOrders: [...state.working].map(({ intent: { clientId, time, side, style, price, size }, filled, state }) => ({
      ...{ clientId, time, side, style, price, size, state },
      filled: filled.toString(),
      note: history.orderNotes.get(clientId),
    })),
    feeds: feedHealth(state),
  };
}

/** `alive` must have been read before the records. */
export function runView(history: RunHistory, alive: boolean): RunView {
  const { state, hedge } = history;
  const { header, lastDecision, request, calibration } = state;
  const summary = summarizeStored(state, alive);
  const isActive = alive && !state.isOver;
  const calendar = history.funding.calendar(calibration?.model.fundingSensitivity);
  const hedgeCalendar = hedge?.funding.calendar();
  const upcoming = (funding?: FundingCalendar) =>
    (isActive && funding?.between(state.lastHeard, state.window.deadline)) || [];
  const isConfirmed = request?.action === 'resume' || (request?.action === 'pause' && state.status === 'paused');
  const isTrading = isActive && request === undefined && !state.isRushed && lastDecision?.phase === 'trading';
  return {
    summary,
    ...legView(history, upcoming(calendar)),
    ...(hedge && { hedge: legView(hedge, upcoming(hedgeCalendar)), peakImbalance: history.peakImbalance.toString() }),
    urgency: header.settings.urgency,
    tickMs: header.settings.tickMs,
    pending: isActive && !isConfirmed ? request?.action : undefined,
    explanation: explain(state, summary.status),
    pace: isTrading ? paceOf(state, lastDecision) : undefined,
    samples: history.samples,
    forecast: forecast(state, calendar, hedgeCalendar),
    amendments: state.amendments.map(({ time, description, finish }) => ({ time, description, finish })),
    isRushed: state.isRushed,
    size: header.size,
    lulls: [...history.lulls],
    guards: guardStatus(state),
    alerts: history.alerts.map(({ time, kind, level, message }) => ({ time, kind, level, message })).reverse(),
    alertCount: history.alertCount,
    model: modelValues(summary.model, history.calibratedFor),
  };
}
