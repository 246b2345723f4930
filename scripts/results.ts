// Prints the tables of docs/results.md. With --write, puts them in the page.
import { readFileSync, writeFileSync } from 'node:fs';
import { Command, InvalidArgumentError, Option } from 'commander';
import { TACTICS } from '../src/domain/settings.js';
import { forecast } from './results/forecast.js';
import { funding } from './results/funding.js';
import { MARKETS } from './results/markets.js';
import { pair } from './results/pair.js';
import { PARTS, type Part } from './results/split.js';
import { tactics } from './results/tactics.js';

const PAGE = new URL('../docs/results.md', import.meta.url);
const QUICK_WINDOWS = 6;

function oneOf<Name extends string>(names: readonly Name[], given: string): Name {
  const name = names.find((each) => each === given);
  if (name === undefined) throw new InvalidArgumentError(`Choose from ${names.join(', ')}.`);
  return name;
}

const listOf = (names: readonly string[]) => (given: string) => given.split(',').map((name) => oneOf(names, name));

const program = new Command('results')
  .description('Measures on the recordings in UNWIND_MARKET_DATA. Run `npm run build` before funding.')
  .argument('[tables...]', 'tactics, funding, pair or forecast; all of them if none is named')
  .option('--write', 'put the tables in docs/results.md')
  .optionsGroup('For tactics and forecast:')
  .option('--tactic <names>', 'with commas between', listOf(TACTICS), ['maker-first', 'adaptive'])
  .option(
    '--part <names>',
    `${PARTS.join(', ')}: a table for each (default: tuning, and with --write held-out too)`,
    listOf(PARTS),
  )
  .option('--market <pattern>', 'only the markets whose names match, such as "bitmex|wlfi"', '')
  .option('--latency <duration>', 'one way', '50ms')
  .option('--taker-fee <bps>', 'in basis points', '5')
  .option('--maker-fee <bps>', 'in basis points', '2')
  .option('--seed <number>', 'of the runs', Number, 1)
  .addOption(new Option('--quick', `at most ${QUICK_WINDOWS} windows of each set`).conflicts('write'))
  .option('--fresh', 'run taker and maker-first again, after a change to the engine; --write does too')
  .parse();
const flags = program.opts();

async function marketTables(tableOf: typeof tactics, written: Part[]): Promise<string> {
  const markets = MARKETS.filter(({ name }) => new RegExp(flags.market, 'i').test(name));
  if (markets.length === 0) program.error(`--market matches none of ${MARKETS.map(({ name }) => name).join(', ')}.`);
  const trial = {
    methods: flags.tactic.map((tactic: string) => ({ strategy: 'funding-aware', tactic })),
    settings: {
      seed: flags.seed,
      simulator: { latency: flags.latency },
      instrument: { takerFeeBps: flags.takerFee, makerFeeBps: flags.makerFee },
    },
    windows: flags.quick ? QUICK_WINDOWS : Number.POSITIVE_INFINITY,
    fresh: Boolean(flags.fresh || flags.write),
  };
  const tables = [];
  const parts: Part[] = flags.part ?? (flags.write ? written : ['tuning']);
  for (const part of parts) tables.push(await tableOf(markets, part, trial));
  return tables.join('\n\n');
}

const TABLES: Record<string, () => string | Promise<string>> = {
  tactics: () => marketTables(tactics, ['held-out', 'tuning']),
  funding,
  pair,
  forecast: () => marketTables(forecast, ['all', 'held-out']),
};
for (const name of program.args.length > 0 ? program.args : Object.keys(TABLES)) {
  const measure = TABLES[name] ?? program.error(`Choose from ${Object.keys(TABLES).join(', ')}.`);
  const block = `<!-- ${name} -->\n${await measure()}\n<!-- /${name} -->`;
  console.log(`${block}\n`);
  if (!flags.write) continue;
  const place = new RegExp(`<!-- ${name} -->.*<!-- /${name} -->`, 's');
  const page = readFileSync(PAGE, 'utf8').replace(place, () => block);
  writeFileSync(PAGE, page);
}
