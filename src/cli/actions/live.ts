import { startTime } from '../../../config/resolve.js';
import type { Config } from '../../../config/schema.js';
import { buildPlan } from '../../analytics/plan/index.js';
import { InputError, messageOf } from '../../domain/errors.js';
import { systemClock } from '../../runtime/clocks.js';
import type { Host } from '../../runtime/host.js';
import { type PreparedLiveRun, prepareLiveRun } from '../../runtime/modes/live.js';
import { prepareSeveral } from '../../runtime/modes/several.js';
import { isAll, namesSeveral } from '../../runtime/modes/survey.js';
import { unlistedPositions } from '../../runtime/positions.js';
import { stagger } from '../../runtime/stagger.js';
import { loadConfig } from '../flags/load-config.js';
import type { CommonFlags } from '../flags/run-flags.js';
import type { Attendant } from '../hosting/attend.js';
import { detach, mustDetach } from '../hosting/detach.js';
import { attendRun, attendRuns } from '../hosting/run-host.js';
import { confirmationText, severalConfirmationText } from '../output/confirmation-text.js';
import { EXIT } from '../output/exit-codes.js';
import { planText } from '../output/plan-text.js';
import { canAsk, confirm, tell } from '../output/terminal.js';

export type LiveFlags = CommonFlags & { readonly yes?: boolean; readonly afresh?: boolean };

/** Runs tick in step with their start. Begun together, their orders would all leave in the same millisecond. */
const STARTS_SPREAD_MS = 1_000;

const planOf = ({ liquidation, live }: PreparedLiveRun) =>
  buildPlan({ liquidation, watch: live, now: systemClock.now() });

/** Shows `describe()` and asks. Unless the answer is yes, the runs are let go. */
async function isConfirmed(
  runs: readonly PreparedLiveRun[],
  describe: () => string,
  flags: LiveFlags,
): Promise<boolean> {
  let isYes = false;
  try {
    const restart = runs.find(({ overlap }) => overlap?.isRestart)?.overlap;
    if (restart !== undefined && flags.yes && !flags.afresh)
      throw new InputError(`${restart.warning} To close more on purpose, add --afresh. Nothing was sent.`);
    tell(`${describe()}\n`);
    isYes = flags.yes || (await confirm('Send real orders?'));
  } finally {
    if (!isYes) await Promise.all(runs.map((run) => run.cancel()));
  }
  if (isYes) return true;
  tell('Nothing was sent.');
  process.exitCode = EXIT.sizeLeft;
  return false;
}

async function startSeveral(host: Host, attendant: Attendant, config: Config, flags: LiveFlags): Promise<void> {
  const { runs, leftOut } = await prepareSeveral(host, config);
  const describe = () =>
    severalConfirmationText(
      runs.map((run) => ({ run, plan: planOf(run) })),
      leftOut,
      isAll(config.symbol) ? unlistedPositions(config) : [],
    );
  if (!(await isConfirmed(runs, describe, flags))) return;
  attendant.begin(true);
  for (const why of leftOut) attendant.failures.push(why);
  const start = (run: PreparedLiveRun) => async () => {
    try {
      if (attendant.isStopping) throw await run.cancel().then(() => new Error('It was stopped before it began.'));
      attendant.add(await run.start());
    } catch (error) {
      const why = `${run.liquidation.instrument.symbol}: ${messageOf(error)}`;
      tell(`Not started: ${why}`);
      attendant.failures.push(why);
    }
  };
  await stagger(runs.map(start), STARTS_SPREAD_MS / runs.length);
}

export async function live(flags: LiveFlags): Promise<void> {
  const config = await loadConfig(flags);
  startTime(config, systemClock.now());
  if (!flags.yes && !canAsk()) {
    throw new InputError(
      'A live run asks before it sends real orders, and there is no terminal to ask in. Add --yes to go ahead.',
    );
  }
  if (mustDetach(flags)) return detach();
  if (namesSeveral(config.symbol))
    return attendRuns(config, flags, { time: 'real', several: true }, (host, attendant) =>
      startSeveral(host, attendant, config, flags),
    );
  await attendRun(config, flags, 'real', async (host, attendant) => {
    const run = await prepareLiveRun(host, config);
    const describe = () => `${planText(planOf(run))}\n\n${confirmationText(run)}`;
    if (!(await isConfirmed([run], describe, flags))) return undefined;
    attendant.begin(true);
    return run.start();
  });
}
