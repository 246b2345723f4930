import { buildPlan } from '../../analytics/plan/index.js';
import { InputError } from '../../domain/errors.js';
import { formatDuration } from '../../domain/units.js';
import { systemClock } from '../../runtime/clocks.js';
import { type PreparedLiveRun, prepareLiveRun } from '../../runtime/modes/live.js';
import { loadConfig } from '../flags/load-config.js';
import type { CommonFlags } from '../flags/run-flags.js';
import { attendRun } from '../hosting/run-host.js';
import { refusePastStart, waitForStart } from '../hosting/wait-for-start.js';
import { EXIT } from '../output/exit-codes.js';
import { planText } from '../output/plan-text.js';
import { canAsk, confirm, table, tell } from '../output/terminal.js';

export type LiveFlags = CommonFlags & { readonly yes?: boolean };

function describe({ venue, account, liquidation, live }: PreparedLiveRun): string {
  const { instrument, position, size, durationMs, settings } = liquidation;
  const { sizeUnit } = instrument;
  const long = position.isPositive();
  const where = venue.url === undefined ? venue.environment : `at ${new URL(venue.url).origin}`;
  const { limitPrice, maxSlippageBps, deadManMs } = settings.guards;
  const worth = size.times(instrument.kind === 'linear' ? live.market.mid : instrument.contractValue).toFixed(0);
  return table([
    [
      'LIVE',
      `${instrument.symbol} on ${venue.id} (${where}), ${account.marginMode} margin${account.leg ? `, ${account.leg} leg` : ''}`,
    ],
    ...(typeof venue.proxy === 'object' ? [['Proxy', venue.proxy.url]] : []),
    ['Position', `${position} ${sizeUnit}, to end at ${long ? position.minus(size) : position.plus(size)}`],
    [
      'Orders',
      `${long ? 'SELL' : 'BUY'} ${size} ${sizeUnit} (about ${Number(worth).toLocaleString('en-US')} in the quote currency) over ${formatDuration(durationMs)}`,
    ],
    ['Fees', `${instrument.takerFeeBps} bp taker, ${instrument.makerFeeBps} bp maker`],
    [
      'Guards',
      `${limitPrice === undefined ? 'no limit price' : `limit price ${limitPrice}`}, at most ${maxSlippageBps} bp of slippage`,
    ],
    ...(deadManMs === undefined
      ? []
      : [['Dead-man', `after ${formatDuration(deadManMs)} of silence the venue cancels ALL your orders`]]),
  ]);
}

export async function live(flags: LiveFlags): Promise<void> {
  const config = await loadConfig(flags);
  refusePastStart(config.start);
  if (!flags.yes && !canAsk()) {
    throw new InputError(
      'A live run asks before it sends real orders, and there is no terminal to ask in. Add --yes to go ahead.',
    );
  }
  await attendRun(config, flags, 'real', async (host) => {
    const prepared = await prepareLiveRun(host, config);
    const { market, calibrator } = prepared.live;
    const now = Math.max(systemClock.now(), config.start ?? 0);
    const plan = buildPlan({ liquidation: prepared.liquidation, market, calibrator, now });
    tell(`${planText(plan)}\n\n${describe(prepared)}\n`);
    if (!flags.yes && !(await confirm('Send real orders?'))) {
      await prepared.cancel();
      tell('Nothing was sent.');
      process.exitCode = EXIT.sizeLeft;
      return undefined;
    }
    await waitForStart(config.start);
    return prepared.start();
  });
}
