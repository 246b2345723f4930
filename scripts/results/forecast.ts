import { meanOf } from '../../src/analytics/compare/student.js';
import type { Comparison, MethodResult } from '../../src/analytics/compare/types.js';
import type { Forecast, Plan } from '../../src/analytics/plan/types.js';
import { ADA_BARS, BTC_BARS, type Case, finished, runsOf, unwind } from './command.js';
import { fixed, markdown, percent } from './markdown.js';
import { hyperliquid } from './markets.js';

const BINANCE_2023: Case = {
  name: 'Binance BTC 2023',
  files: ['binance-raw/btcusdt_20230404.dat.gz', 'binance-raw/btcusdt_20230405.dat.gz'],
  size: 15,
  duration: '8m',
  start: '2023-04-04T23:58:25Z',
};
const BINANCE_2024: Case = {
  name: 'Binance BTC 2024',
  files: ['binance-raw/btcusdt_20240808.gz'],
  size: 4,
  duration: '5m',
};
const INVERSE: Case = {
  name: 'Binance inverse 2024',
  files: ['binance-raw/btcusd_perp_20240808.gz'],
  size: 1_000,
  duration: '5m',
};
const HYPERLIQUID_BTC: Case = { name: 'Hyperliquid BTC', files: hyperliquid('BTC'), size: 1, duration: '5m' };
const WLFI: Case = { name: 'Hyperliquid WLFI', files: hyperliquid('WLFI'), size: 30_000, duration: '5m' };
const TICK_CASES = [BINANCE_2023, BINANCE_2024, INVERSE, HYPERLIQUID_BTC, WLFI];
const FORECAST_CASES: Case[] = [
  ...TICK_CASES,
  { ...BINANCE_2023, name: 'Binance BTC 2023, 2m in', duration: '6m', start: '2023-04-05T00:00:25Z' },
  { ...BINANCE_2024, name: 'Binance BTC 2024, 2m in', duration: '3m', start: '2024-08-08T23:56:20Z' },
  { ...HYPERLIQUID_BTC, name: 'Hyperliquid BTC, 10 times the size', size: 10 },
  { ...WLFI, name: 'Hyperliquid WLFI, 10 times the size', size: 300_000 },
  { ...BTC_BARS, windows: 24 },
  { ...ADA_BARS, windows: 24 },
];

const twoResults = ({ results }: Comparison) => results as [baseline: MethodResult, other: MethodResult];

/** A plan is for the long alone, and in the replays the short's funding cancels the long's. */
const withoutFunding = ({ cost }: Forecast) => cost.totalBps - cost.fundingBps;

export function forecast(): string {
  const rows = FORECAST_CASES.map((given) => {
    const tactic = given.files[0]?.startsWith('bars/') ? 'taker' : 'maker-first';
    const [twap, ours] = twoResults(unwind('compare', given, ['--strategy', 'funding-aware', '--tactic', tactic]));
    const plans = ours.windows.map(({ start }) => unwind<Plan>('plan', { ...given, start, windows: undefined }));
    const planned = (figure: (expected: Forecast) => number) => meanOf(plans.map(({ expected }) => figure(expected)));
    const both = (plan: number, replay: number) => `${fixed(plan)} / ${fixed(replay)}`;
    const risk = Math.sqrt(planned(({ riskBps }) => riskBps ** 2));
    return [
      given.name,
      both(meanOf(plans.map(({ takerTwap }) => withoutFunding(takerTwap))), twap.cost.totalBps.mean),
      both(planned(withoutFunding), ours.cost.totalBps.mean),
      `${percent(planned(({ makerShare }) => makerShare))} / ${percent(ours.makerShare)}`,
      both(
        planned(({ cost }) => cost.timingBps),
        ours.cost.timingBps.mean,
      ),
      `${fixed(risk, 0)} / ${ours.riskBps === null ? 'none' : fixed(ours.riskBps, 0)}`,
      finished([twap, ours].flatMap(runsOf)),
    ];
  });
  return markdown(['Plan / replay', 'Taker TWAP', 'Default', 'As maker', 'Timing', 'Risk', 'Runs flat'], rows);
}
