import { type Command, Option } from 'commander';
import { STRATEGY_NAMES } from '../../../strategies/names.js';
import { TACTICS, URGENCIES } from '../../domain/settings.js';

const WHAT = 'What to close:';
const HOW = 'How to trade:';
const HEDGE = 'A hedged pair, closed as one trade:';
const GUARDS = 'Guards:';
const INSTRUMENT = "Instrument (default: the venue's, or inferred from the data):";

/** Flags that stand for a config key: the key's path, then the flag's syntax, help group and help. */
export const CONFIG_FLAGS = {
  venue: ['venue', '--venue <id>', WHAT, "ccxt's id: binanceusdm, bybit, okx, hyperliquid, deribit, …"],
  symbol: ['symbol', '--symbol <symbol>', WHAT, 'such as BTC/USDT:USDT, BTCUSDT or btc'],
  position: ['position', '--position <size>', WHAT, 'in base units (contracts if inverse); negative for a short'],
  size: ['size', '--size <size>', WHAT, "how much of it to close: 10, 50%, '$50k' or all (default: all)"],
  leg: ['leg', '--leg <side>', WHAT, 'in hedge mode with both legs open: long or short'],
  duration: ['duration', '--duration <time>', WHAT, 'time until the deadline, such as 90s, 30m or 2h'],
  until: ['until', '--until <time>', WHAT, 'instead: be flat by 14:00Z, a date and time, or the next "funding"'],
  start: ['start', '--start <time>', WHAT, 'such as +10m, 14:00Z or 2025-01-31T14:00:00Z (default: at once)'],
  startAbove: ['startAbove', '--start-above <price>', WHAT, 'wait until the price is at or above this'],
  startBelow: ['startBelow', '--start-below <price>', WHAT, 'wait until the price is at or below this'],
  venueUrl: ['venueUrl', '--venue-url <url>', WHAT, "send all of the venue's traffic here, as for a sandbox"],
  proxy: [
    'proxy',
    '--proxy <url>',
    WHAT,
    'reach the venue through this http, https or socks5 proxy (default: HTTPS_PROXY)',
  ],
  strategy: ['strategy', '--strategy <name>', HOW, `${STRATEGY_NAMES.join(', ')} (default: funding-aware)`],
  urgency: ['urgency', '--urgency <level>', HOW, `${URGENCIES.join(', ')}: higher trades sooner (default: medium)`],
  tactic: ['tactic', '--tactic <name>', HOW, `${TACTICS.join(', ')} (default: adaptive, given trades)`],
  fundingPricedIn: [
    'model.fundingPricedIn',
    '--funding-priced-in <share>',
    HOW,
    'how much of a funding payment the price gives back: 0 dodges all of it, 100% none (default: estimated)',
  ],
  tick: ['tick', '--tick <time>', HOW, 'time between decisions (default: 1s, or one bar)'],
  seed: ['seed', '--seed <number>', HOW, 'for all randomness (default: 1; live, a random one)'],
  limitPrice: ['guards.limitPrice', '--limit-price <price>', GUARDS, 'never sell below this, or buy above it'],
  maxSlippageBps: [
    'guards.maxSlippageBps',
    '--max-slippage-bps <bps>',
    GUARDS,
    'how far past the touch an order may fill (default: 25; 500 on data without a book)',
  ],
  maxParticipation: [
    'guards.maxParticipation',
    '--max-participation <share>',
    GUARDS,
    'a hard limit on our share of market volume, such as 10%',
  ],
  deadMan: [
    'guards.deadMan',
    '--dead-man <time>',
    GUARDS,
    'have the venue cancel ALL your orders, not only ours, if unwind is silent this long',
  ],
  hedge: ['hedge.symbol', '--hedge <symbol>', HEDGE, 'the other leg: spot such as BTC/USDT, or a perpetual'],
  hedgeVenue: ['hedge.venue', '--hedge-venue <id>', HEDGE, 'its venue (default: the same)'],
  hedgeVenueUrl: ['hedge.venueUrl', '--hedge-venue-url <url>', HEDGE, 'as --venue-url, for that venue'],
  hedgeSize: [
    'hedge.size',
    '--hedge-size <size>',
    HEDGE,
    'how many coins of it to close (default: as many as of the perp)',
  ],
  maxImbalance: [
    'hedge.maxImbalance',
    '--max-imbalance <size>',
    HEDGE,
    'how many coins one leg may be ahead (default: about 2% of the size)',
  ],
  limitBasisBps: [
    'hedge.limitBasisBps',
    '--limit-basis-bps <bps>',
    HEDGE,
    "the worst gap to trade at: the perp's price less the hedge's",
  ],
  hedgeFeeBps: [
    'hedge.takerFeeBps',
    '--hedge-fee-bps <bps>',
    HEDGE,
    'its taker fee (where not known: 10 for spot, else 5)',
  ],
  lotSize: ['instrument.lotSize', '--lot-size <size>', INSTRUMENT, 'the step between order sizes'],
  priceTick: ['instrument.priceTick', '--price-tick <price>', INSTRUMENT, 'the step between prices'],
  takerFeeBps: ['instrument.takerFeeBps', '--taker-fee-bps <bps>', INSTRUMENT, '5 where not known'],
  makerFeeBps: ['instrument.makerFeeBps', '--maker-fee-bps <bps>', INSTRUMENT, '2 where not known'],
  record: ['record', '--record <dir>', 'Options:', 'save the market data there, for replay'],
  dataDir: ['dataDir', '--data-dir <dir>', 'Options:', 'where runs are kept (default: ~/.unwind)'],
} as const;

export type ConfigFlag = keyof typeof CONFIG_FLAGS;

export type CommonFlags = Partial<Record<ConfigFlag, string>> & {
  readonly config?: string;
  readonly json?: boolean;
  readonly testnet?: boolean;
  readonly demo?: boolean;
  readonly detach?: boolean;
  readonly ui?: boolean;
  readonly uiPort?: string;
  readonly logFile?: string;
  readonly logLevel?: 'debug' | 'info' | 'warn' | 'error';
};

export const TRADING_FLAGS = [
  'size',
  'duration',
  'until',
  'start',
  'startAbove',
  'startBelow',
  'strategy',
  'urgency',
  'tactic',
  'fundingPricedIn',
  'tick',
  'seed',
  'limitPrice',
  'maxSlippageBps',
  'maxParticipation',
] as const;
export const HEDGE_FLAGS = ['hedge', 'hedgeSize', 'maxImbalance', 'limitBasisBps'] as const;
export const HEDGE_VENUE_FLAGS = ['hedge', 'hedgeVenue', 'hedgeVenueUrl'] as const;
/** What a simulation would otherwise infer about the market. */
export const INSTRUMENT_FLAGS = ['lotSize', 'priceTick', 'takerFeeBps', 'makerFeeBps', 'fundingPricedIn'] as const;

export function addConfigFlags(command: Command, names: readonly ConfigFlag[]): Command {
  for (const name of Object.keys(CONFIG_FLAGS) as ConfigFlag[]) {
    const [, syntax, group, help] = CONFIG_FLAGS[name];
    if (names.includes(name)) command.addOption(new Option(syntax, help).helpGroup(group));
  }
  return command
    .option('--config <file>', 'a YAML or JSON file of settings; flags override it')
    .option('--json', 'print one JSON document instead of text');
}

export type HedgeDataFlag = { readonly hedgeData?: readonly string[] };

export const addHedgeDataFlag = (command: Command): Command =>
  command.addOption(
    new Option('--hedge-data <file>', "the other leg's market data (repeatable)")
      .argParser((file: string, files: readonly string[] = []) => [...files, file])
      .helpGroup(HEDGE),
  );

export function addLogFlags(command: Command): Command {
  return command
    .option('--log-file <file>', 'append the log there instead of printing it')
    .addOption(new Option('--log-level <level>', '(default: info)').choices(['debug', 'info', 'warn', 'error']));
}

export function addVenueFlags(command: Command): Command {
  return addLogFlags(command)
    .addOption(new Option('--testnet', "use the venue's testnet").helpGroup(WHAT).conflicts('demo'))
    .addOption(new Option('--demo', "use the venue's demo trading").helpGroup(WHAT));
}

export function addUiFlags(command: Command): Command {
  return command
    .option('--ui', 'serve the dashboard on this machine')
    .option('--ui-port <port>', 'its port (default: any free one)');
}

export const addDetachFlag = (command: Command): Command =>
  command.option('--detach', 'once it has started, carry on in the background');

/** What `amend` and `resume` may change about a run. */
export function addAmendFlags(command: Command): Command {
  return command
    .option('--size <size>', "the run's new total, with what it has closed: 10, 50%, '$50k' or all")
    .option('--duration <time>', 'a new deadline, this long from now')
    .option('--until <time>', 'instead: be flat by 14:00Z, a date and time, or the next "funding"')
    .option('--limit-price <price>', 'a new limit price, or none')
    .option('--limit-basis-bps <bps>', "a pair's new limit on the gap, or none")
    .option('--urgency <level>', URGENCIES.join(', '));
}
