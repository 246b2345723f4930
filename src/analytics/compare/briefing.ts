import { Market } from '../../domain/market.js';
import type { MarketEvent } from '../../domain/market-events.js';
import { MarketStatistics } from '../../engine/market-statistics.js';
import type { Simulation } from '../../runtime/simulation.js';

const isSample = (event: MarketEvent) =>
  event.type === 'index' || (event.type === 'bar' && event.pastSteps === undefined);

/** A condensed past, whose thousands of samples are worked through once for all the runs of a window. */
export class Briefing {
  private readonly market = new Market();
  private readonly statistics = new MarketStatistics(this.market);
  private readonly rest: readonly MarketEvent[];

  constructor(past: readonly MarketEvent[]) {
    let learned = 0;
    for (const event of past) {
      if (!isSample(event)) break;
      this.statistics.observe(event.time);
      this.market.apply(event);
      learned++;
    }
    this.rest = past.slice(learned);
  }

  /** Leaves a new simulation where being fed the whole past would. */
  give(simulation: Simulation): void {
    const { isQuoted, mid, volume, index, updatedAt } = this.market;
    if (index > 0) simulation.feed({ type: 'index', time: updatedAt.index, price: index });
    if (isQuoted) simulation.feed({ type: 'bar', time: updatedAt.book, close: mid, volume });
    simulation.takeOver(this.statistics);
    for (const event of this.rest) simulation.feed(event);
  }
}
