import { join } from 'node:path';
import { openFeed } from '../../adapters/files/open-feed.js';
import type { SettlementEvent } from '../../src/domain/market-events.js';
import { COLOURS, drawFigure, type Line, type Point } from './chart.js';

const SERIES = [
  { coin: 'RIVER', barMinutes: 1, colour: COLOURS.blue },
  { coin: 'ORCA', barMinutes: 5, colour: COLOURS.amber },
  { coin: 'ZEC', barMinutes: 5, colour: COLOURS.green },
] as const;
/** A round trip at the usual taker fee. */
const LARGE_RATE = 0.001;
const MINUTES = 15;

async function averagePath(folder: string, { coin, barMinutes, colour }: (typeof SERIES)[number]): Promise<Line> {
  const feed = await openFeed([join(folder, 'funding', `binance_${coin}USDT_${barMinutes}m.csv.gz`)], {}, () => {});
  const closes = new Map<number, number>();
  const large: SettlementEvent[] = [];
  for await (const batch of feed.batches()) {
    for (const event of batch) {
      if (event.type === 'bar') closes.set(event.time, event.close);
      else if (event.type === 'settlement' && Math.abs(event.rate) >= LARGE_RATE) large.push(event);
    }
  }
  const minutes = Array.from({ length: (2 * MINUTES) / barMinutes + 1 }, (_, bar) => bar * barMinutes - MINUTES);
  const moveTo = (minute: number, { time, rate }: SettlementEvent) =>
    Math.sign(rate) * (Number(closes.get(time + minute * 60_000)) / Number(closes.get(time)) - 1);
  const whole = large.filter((settlement) => minutes.every((minute) => Number.isFinite(moveTo(minute, settlement))));
  const sumOf = (amount: (settlement: SettlementEvent) => number) => whole.reduce((sum, each) => sum + amount(each), 0);
  const paid = sumOf(({ rate }) => Math.abs(rate));
  const points = minutes.map((minute): Point => [minute, (100 * sumOf((each) => moveTo(minute, each))) / paid]);
  return { points, colour, label: `${coin}, ${whole.length} settlements` };
}

export async function settlementStep(folder: string): Promise<string> {
  const paths = await Promise.all(SERIES.map((series) => averagePath(folder, series)));
  const points: Point[] = [
    [-MINUTES, 0],
    [0, 0],
    [0, 100],
    [MINUTES, 100],
  ];
  const lines = [{ points, colour: COLOURS.ink, dashed: true, width: 1.5, label: 'all given back' }, ...paths];
  const title = "The price's move in the payer's favour, in % of the payment";
  return drawFigure('The average price path around large funding settlements', [
    [{ title, xLabel: 'minutes from the settlement', x: [-MINUTES, MINUTES], lines }],
  ]);
}
