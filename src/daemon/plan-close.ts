import { positionKey } from '../../adapters/journal/run-store.js';
import { buildPlan } from '../analytics/plan/index.js';
import type { TradingAccount } from '../domain/connection.js';
import { InputError } from '../domain/errors.js';
import { instrumentToJson } from '../domain/instrument.js';
import { isGoing, type VenueAddress } from '../domain/journal.js';
import { warnOfStandingOrders } from '../domain/standing-orders.js';
import type { RunSummary } from '../domain/summary.js';
import { waitingFor } from '../engine/summarize.js';
import { systemClock } from '../runtime/clocks.js';
import type { Host } from '../runtime/host.js';
import { overlapWith } from '../runtime/modes/earlier-runs.js';
import { readAccount, surveyVenue, withExactSymbol } from '../runtime/modes/survey.js';
import { isUnsettled, runsOnPosition } from '../runtime/run-list.js';
import type { CloseRequest } from './close-request.js';
import type { ClosePlan } from './request-types.js';

function earlierRuns({ store }: Host, venue: VenueAddress, { fingerprint, leg, instrument }: TradingAccount) {
  const where = { venue, account: { fingerprint, leg }, instrument: instrumentToJson(instrument) };
  return runsOnPosition(store, positionKey(where));
}

function warningOf(run: RunSummary): string[] {
  const { runId, closed, sizeUnit } = run;
  if (isGoing(run.status)) return [`Run ${runId} is already closing this position. Amend it, or stop it first.`];
  const left = `Run ${runId} left off on this position after closing ${closed} ${sizeUnit}. A new run first stops it.`;
  return isUnsettled(run) ? [left] : [];
}

/** Only reads. It takes no lock, so that a plan can never keep a job from firing. */
export async function planClose(host: Host, request: CloseRequest): Promise<ClosePlan> {
  const isHeld = request.config.position === undefined;
  const { config } = await withExactSymbol(host, request.config, isHeld ? 'trading' : 'public');
  const account = isHeld ? await readAccount(host, config) : undefined;
  if (account?.position.isZero())
    throw new InputError(`This account has no ${config.symbol} position on ${config.venue} to close.`);
  const { venue, liquidation, live } = await surveyVenue(host, config, account);
  try {
    const { position, size, waitFor, settings } = liquidation;
    const { limitPrice, maxSlippageBps, deadManMs } = settings.guards;
    const earlier = account ? await earlierRuns(host, venue, account) : [];
    const ours = earlier.flatMap(({ openOrders }) => openOrders);
    const standing = account ? warnOfStandingOrders(account, ours, deadManMs !== undefined) : [];
    const plan = buildPlan({ liquidation, watch: live, now: systemClock.now() });
    const isTaken = earlier.some(({ status }) => isGoing(status));
    return {
      ...plan,
      warnings: [...plan.warnings, ...earlier.flatMap(warningOf), ...standing],
      ...{ venue: request.venue, leg: account?.leg, limitPrice, maxSlippageBps, deadManMs },
      targetPosition: (position.isPositive() ? position.minus(size) : position.plus(size)).toString(),
      waitingFor: waitFor && waitingFor(waitFor),
      overlap: isTaken ? undefined : overlapWith(earlier, config.size, liquidation, Date.now()),
    };
  } finally {
    live.close();
  }
}
