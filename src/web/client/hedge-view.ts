import type { RunView } from '../../analytics/report/view.js';

/** The hedge as if it were a run of its own, so that the perp's charts and panels can draw it. */
export function hedgeAsRun(view: RunView): RunView | undefined {
  const { hedge, summary, samples } = view;
  if (hedge === undefined || summary.pair === undefined) return undefined;
  return {
    ...view,
    ...hedge,
    summary: { ...summary, ...summary.pair.hedge },
    samples: samples.map((sample) => ({ ...sample, mid: sample.hedgeMid ?? null, index: null })),
  };
}

/** "BTC/USDT spot on bybit". */
export const marketInWords = ({ symbol, spot, venue }: { symbol: string; spot?: boolean; venue?: string }): string =>
  `${symbol}${spot ? ' spot' : ''}${venue === undefined ? '' : ` on ${venue}`}`;
