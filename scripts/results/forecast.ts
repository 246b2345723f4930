import { openStudy } from '../../src/analytics/compare/shard.js';
import { meanOf } from '../../src/analytics/compare/student.js';
import type { RunOutcome } from '../../src/analytics/compare/types.js';
import { buildPlan, type Plan } from '../../src/analytics/plan/index.js';
import { surveysOf } from '../../src/analytics/plan/survey-feed.js';
import type { Forecast } from '../../src/analytics/plan/types.js';
import { fixed, markdown, percent } from './markdown.js';
import type { RealMarket } from './markets.js';
import { runsOf, setsIn, type Trial } from './measure.js';
import type { Part } from './split.js';

const DEFAULT = { strategy: 'funding-aware', tactic: 'adaptive' } as const;
const CLOSE_ENOUGH = 0.25;

interface MeasuredSet {
  readonly plans: readonly Plan[];
  readonly twap: readonly RunOutcome[];
  readonly ours: readonly RunOutcome[];
}

/** A plan is for the long alone. In the replays the short cancels its funding, and the price's step with it. */
const withoutFunding = ({ cost, settlementStepBps }: Forecast) => cost.totalBps - cost.fundingBps - settlementStepBps;
const total = ({ cost }: RunOutcome) => cost.totalBps;

async function measureSets(market: RealMarket, part: Part, trial: Trial): Promise<MeasuredSet[]> {
  const sets = [];
  for await (const { set, source, starts } of setsIn(market, part, trial)) {
    const [twap = [], ours = []] = await runsOf(set, source, starts, { ...trial, methods: [DEFAULT] });
    const { feed, liquidation } = await openStudy(source);
    const planned = { ...liquidation, settings: { ...liquidation.settings, ...DEFAULT } };
    const plans = [];
    for await (const survey of surveysOf(feed, planned, starts)) plans.push(buildPlan(survey));
    sets.push({ plans, twap, ours });
  }
  return sets;
}

/** Every set of a market counts the same, however long it is. */
function rowOf(name: string, sets: readonly MeasuredSet[]) {
  const planned = (figure: (plan: Plan) => number) => meanOf(sets.map(({ plans }) => meanOf(plans.map(figure))));
  const replayed = (runs: 'twap' | 'ours', figure: (run: RunOutcome) => number) =>
    meanOf(sets.map((set) => meanOf(set[runs].map(figure))));
  const [plan, replay] = [planned(({ expected }) => withoutFunding(expected)), replayed('ours', total)];
  const error = plan / replay - 1;
  const cells = [
    name,
    fixed(plan),
    fixed(replay),
    `**${fixed(100 * error, 0)}%**`,
    `${percent(planned(({ expected }) => expected.makerShare))} / ${percent(replayed('ours', (run) => run.makerShare))}`,
    percent(planned(({ resting }) => resting?.measuredShare ?? 0)),
    `${fixed(planned(({ takerTwap }) => withoutFunding(takerTwap)))} / ${fixed(replayed('twap', total))}`,
  ];
  return { cells, isClose: Math.abs(error) <= CLOSE_ENOUGH };
}

/** The plan made at each window's start, against the replays of those windows. */
export async function forecast(markets: readonly RealMarket[], part: Part, trial: Trial): Promise<string> {
  const rows = [];
  for (const market of markets) {
    const sets = await measureSets(market, part, trial);
    if (sets.length > 0) rows.push(rowOf(market.name, sets));
  }
  const header = [`Market (${part})`, 'Plan, bp', 'Replays, bp', 'Error', 'As maker', 'Measured', 'Taker TWAP, bp'];
  const cells = rows.map((row) => row.cells);
  const close = rows.filter(({ isClose }) => isClose).length;
  return `${markdown(header, cells)}\n\nWithin ${percent(CLOSE_ENOUGH)}: ${close} of ${rows.length}.`;
}
