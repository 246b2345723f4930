import { venueAddress } from '../../config/resolve.js';
import { isSymbolOf, type RunHeader } from '../domain/journal.js';
import type { Fleet } from './fleet.js';
import type { Job } from './job.js';
import { Recovery } from './recovery.js';

/** The earlier runs that the daemon is still dealing with. */
export class Recoveries {
  private readonly open = new Set<Recovery>();

  constructor(private readonly fleet: Fleet) {}

  get all(): Recovery[] {
    return [...this.open];
  }

  add(header: RunHeader, proxy: string | undefined, stopReason?: string): void {
    const recovery = new Recovery(this.fleet, header, stopReason, proxy);
    this.open.add(recovery);
    recovery.done.then(() => this.open.delete(recovery));
  }

  of({ name, mode }: Job): Recovery | undefined {
    return this.all.find(({ header }) => header.job === name && header.mode === mode);
  }

  /** An earlier run has first claim on its position. A new run that got there sooner would stop it, or be refused. */
  async makeWayFor({ mode, config }: Pick<Job, 'mode' | 'config'>): Promise<void> {
    const isRival = ({ header }: Recovery) =>
      header.mode === 'live' && header.venue?.id === venueAddress(config).id && isSymbolOf(header, config.symbol);
    if (mode === 'live') await Promise.all(this.all.filter(isRival).map(({ firstAttempt }) => firstAttempt));
  }
}
