import type { RunHeader, RunRecord } from '../../domain/journal.js';
import { Simulation, type SimulationOptions } from '../../runtime/simulation.js';
import { MarkoutMeter, pooled } from '../report/markouts.js';
import type { Markouts } from '../report/view.js';

/** A simulation that keeps no journal, only the markouts that a report would read from one. */
export class MeasuredRun {
  readonly simulation: Simulation;
  private meter: MarkoutMeter | undefined;

  constructor(options: Omit<SimulationOptions, 'journal'>) {
    const open = (header: RunHeader) => {
      const meter = new MarkoutMeter(header);
      this.meter = meter;
      return {
        append(records: readonly RunRecord[]) {
          for (const record of records) meter.apply(record);
        },
      };
    };
    this.simulation = new Simulation({ ...options, journal: { open } });
  }

  get markouts(): Markouts {
    return this.meter?.markouts ?? pooled([]);
  }
}
