import { meanOf } from '../../src/analytics/compare/student.js';
import type { RunOutcome } from '../../src/analytics/compare/types.js';
import { finished } from './command.js';
import { fixed, markdown, percent } from './markdown.js';
import type { RealMarket } from './markets.js';
import { measure, type Trial } from './measure.js';
import type { Part } from './split.js';

interface Row {
  readonly name: string;
  readonly runs: readonly RunOutcome[];
  readonly windows: number;
  readonly twapBps: number;
  readonly methods: readonly { readonly bps: number; readonly ratio: number; readonly makerShare: number }[];
}

/** Every set of a market counts the same, however long it is. */
function marketRow(name: string, sets: readonly RunOutcome[][][], { methods }: Trial): Row {
  const mean = (method: number, figure: (run: RunOutcome) => number) =>
    meanOf(sets.map((set) => meanOf((set[method] ?? []).map(figure))));
  const cost = (method: number) => mean(method, (run) => run.cost.totalBps);
  return {
    name,
    runs: sets.flat(2),
    windows: sets.flatMap(([twap = []]) => twap).length / 2,
    twapBps: cost(0),
    methods: methods.map((_, at) => ({
      bps: cost(at + 1),
      ratio: cost(at + 1) / cost(0),
      makerShare: mean(at + 1, (run) => run.makerShare),
    })),
  };
}

function meanRow(rows: readonly Row[], { methods }: Trial): Row {
  const mean = (at: number, figure: keyof Row['methods'][number]) =>
    meanOf(rows.map((row) => row.methods[at]?.[figure] as number));
  return {
    name: `**Mean of ${rows.length}**`,
    runs: rows.flatMap(({ runs }) => runs),
    windows: rows.reduce((sum, { windows }) => sum + windows, 0),
    twapBps: meanOf(rows.map(({ twapBps }) => twapBps)),
    methods: methods.map((_, at) => ({
      bps: mean(at, 'bps'),
      ratio: mean(at, 'ratio'),
      makerShare: mean(at, 'makerShare'),
    })),
  };
}

const cells = ({ name, windows, twapBps, methods, runs }: Row) => [
  name,
  String(windows),
  fixed(twapBps),
  ...methods.flatMap(({ bps, ratio, makerShare }) => [fixed(bps), `**${fixed(ratio)}**`, percent(makerShare)]),
  finished(runs),
];

/** Each method's cost on one part of the data: long and short paired, then by set, by market and over the markets. */
export async function tactics(markets: readonly RealMarket[], part: Part, trial: Trial): Promise<string> {
  const rows: Row[] = [];
  for (const market of markets) {
    const sets = await measure(market, part, trial);
    if (sets.length > 0) rows.push(marketRow(market.name, sets, trial));
  }
  if (rows.length === 0) return `No window of these markets is in \`${part}\`.`;
  const columns = trial.methods.flatMap(({ tactic }) => [`\`${tactic}\`, bp`, 'Over TWAP', 'As maker']);
  const header = [`Market (${part})`, 'Windows', 'Taker TWAP, bp', ...columns, 'Runs flat'];
  return markdown(header, [...rows, meanRow(rows, trial)].map(cells));
}
