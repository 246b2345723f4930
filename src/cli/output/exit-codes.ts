import type { RunSummary } from '../../domain/summary.js';

export const EXIT = { done: 0, failure: 1, badInput: 2, sizeLeft: 3 } as const;

export function exitCodeOf({ status, remaining, openOrders }: RunSummary): number {
  if (status === 'completed') return EXIT.done;
  return Number(remaining) > 0 && openOrders.length === 0 ? EXIT.sizeLeft : EXIT.failure;
}
