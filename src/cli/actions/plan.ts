import { required, requiredDuration, startTime, venueAddress } from '../../../config/resolve.js';
import type { Config } from '../../../config/schema.js';
import { buildPlan, type Plan } from '../../analytics/plan/index.js';
import { surveyFeed } from '../../analytics/plan/survey-feed.js';
import type { Parameter } from '../../domain/calibration.js';
import { InputError } from '../../domain/errors.js';
import { formatDuration } from '../../domain/units.js';
import { systemClock } from '../../runtime/clocks.js';
import { fileRun } from '../../runtime/feeds/files.js';
import { modelRun } from '../../runtime/feeds/model.js';
import type { Host } from '../../runtime/host.js';
import { readAccount, requirePaperTerms, surveyVenue, withExactSymbol } from '../../runtime/modes/survey.js';
import { type FileFlags, fileOptionsFrom } from '../flags/file-options.js';
import { loadConfig } from '../flags/load-config.js';
import type { CommonFlags, HedgeDataFlag } from '../flags/run-flags.js';
import { withHost } from '../hosting/run-host.js';
import { tellFileReadings } from '../output/file-readings.js';
import { planText } from '../output/plan-text.js';
import { printResult } from '../output/terminal.js';

/** With less than this behind it, a calibration is still mostly its priors. */
const THIN_HISTORY_MS = 120_000;
const THIN_HISTORY_BARS = 12;

const withWarnings = (plan: Plan, more: readonly string[]): Plan => ({
  ...plan,
  warnings: [...plan.warnings, ...more],
});

async function planOnFiles(files: string[], flags: FileFlags & HedgeDataFlag, config: Config): Promise<Plan> {
  const {
    feed,
    liquidation,
    start,
    warnings = [],
  } = await fileRun(files, fileOptionsFrom(flags), config, flags.hedgeData);
  await tellFileReadings(feed);
  const survey = await surveyFeed(feed, liquidation, start);
  const { historyMs } = survey;
  if (historyMs < Math.max(THIN_HISTORY_MS, THIN_HISTORY_BARS * feed.traits.cadenceMs)) {
    const history = historyMs < 1 ? 'no history' : `only ${formatDuration(historyMs)} of history`;
    const fix = start === undefined ? 'Give a --start some way into the data.' : 'A later --start has more.';
    warnings.push(`The plan had ${history}, so volatility and impact are mostly priors. ${fix}`);
  }
  return withWarnings(buildPlan(survey), warnings);
}

async function planOnModel(config: Config, flags: CommonFlags): Promise<Plan> {
  const needsVenue =
    (['symbol', 'venueUrl', 'environment', 'leg', 'hedge'] as const).find((key) => config[key] !== undefined) ??
    (flags.proxy && '--proxy');
  if (needsVenue !== undefined) {
    throw new InputError(`"${needsVenue}" needs a venue. Add --venue, or leave it out to plan on the model market.`);
  }
  const { feed, liquidation, start } = modelRun(config);
  const notice = 'This is a model market, not a real one. Add --venue, or name a file of market data.';
  const plan = withWarnings(buildPlan(await surveyFeed(feed, liquidation, start)), [notice]);
  // The model market hands over its true parameters as overrides, which the user did not write.
  const model = { ...plan.model };
  for (const name of Object.keys(model) as Parameter[]) {
    const isTold = name in liquidation.settings.model && config.model?.[name] === undefined;
    if (isTold) model[name] = { value: model[name]?.value ?? null, source: "the model market's own" };
  }
  return { ...plan, model };
}

async function surveyAccount(host: Host, typed: Config) {
  const venue = venueAddress(typed);
  required(typed, 'symbol');
  requiredDuration(typed);
  await host.connections.get(venue, 'trading').catch((error: unknown) => {
    if (!(error instanceof InputError && error.message.includes('UNWIND_'))) throw error;
    throw new InputError(`${error.message} To plan without keys, add --position.`);
  });
  const { config } = await withExactSymbol(host, typed, 'trading');
  const account = await readAccount(host, config);
  if (!account.position.isZero()) return surveyVenue(host, config, account);
  throw new InputError(
    `This account has no ${config.symbol} position on ${config.venue}. To plan for one, add --position.`,
  );
}

async function surveyPosition(host: Host, typed: Config) {
  requirePaperTerms(typed);
  return surveyVenue(host, (await withExactSymbol(host, typed, 'public')).config);
}

function planOnVenue(config: Config, flags: CommonFlags): Promise<Plan> {
  startTime(config, systemClock.now());
  return withHost(config, flags, 'real', async (host) => {
    const { liquidation, live } = await (config.position === undefined ? surveyAccount : surveyPosition)(host, config);
    try {
      return buildPlan({ liquidation, watch: live, now: systemClock.now() });
    } finally {
      live.close();
    }
  });
}

export async function plan(files: string[], flags: CommonFlags & FileFlags & HedgeDataFlag): Promise<void> {
  const config = await loadConfig(flags);
  const { symbol: _, ...fileOptions } = fileOptionsFrom(flags);
  if (
    files.length > 0 &&
    (flags.venue ?? flags.venueUrl ?? flags.hedgeVenue ?? flags.hedgeVenueUrl ?? flags.testnet ?? flags.demo) !==
      undefined
  ) {
    throw new InputError('A plan is made on a venue or on files, not both. Leave one out.');
  }
  if (files.length === 0 && [...Object.values(fileOptions), flags.hedgeData].some((value) => value !== undefined)) {
    throw new InputError(
      "The flags for reading files need a file. Name one with the perp's prices, or leave them out.",
    );
  }
  let made: Plan;
  if (files.length > 0) made = await planOnFiles(files, flags, config);
  else made = await (config.venue === undefined ? planOnModel(config, flags) : planOnVenue(config, flags));
  if ((config.startAbove ?? config.startBelow) !== undefined)
    made = withWarnings(made, [
      'The run would wait for its price. This plan is for the market as it is, without that wait.',
    ]);
  printResult(flags.json, made, () => planText(made));
}
