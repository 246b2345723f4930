import { hasSizeLeft, type RunSummary } from '../../domain/summary.js';

export const EXIT = { done: 0, failure: 1, badInput: 2, sizeLeft: 3 } as const;

export function exitCodeOf(summary: RunSummary): number {
  const { status, openOrders } = summary;
  if (status === 'completed') return EXIT.done;
  return hasSizeLeft(summary) && openOrders.length === 0 ? EXIT.sizeLeft : EXIT.failure;
}
