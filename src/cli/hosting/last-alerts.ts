import type { Alerter } from '../../../adapters/alerts/alerter.js';
import type { Host } from '../../runtime/host.js';
import { keepUndelivered } from '../../runtime/undelivered-alerts.js';
import { tell } from '../output/terminal.js';

/** Most alerts are out by then. A signal before it is an echo of the one that stopped the run. */
const QUIET_MS = 1_000;

/** Waits for the alerts that are still to go, and keeps those that do not in their runs' journals. */
export async function sendLastAlerts(host: Pick<Host, 'store' | 'log'>, alerter: Alerter): Promise<void> {
  let maySkip = false;
  const skip = () => maySkip && alerter.giveUp();
  const notice = setTimeout(() => {
    maySkip = true;
    tell('Waiting for alerts to be delivered, for a minute at most. Ctrl-C skips this.');
  }, QUIET_MS);
  process.on('SIGINT', skip).on('SIGTERM', skip);
  try {
    await alerter.close();
    keepUndelivered(host, alerter);
  } finally {
    clearTimeout(notice);
    process.off('SIGINT', skip).off('SIGTERM', skip);
  }
}
