import { InputError } from '../../src/domain/errors.js';
import { rulesOf } from '../../src/domain/instrument.js';
import type { VenueEvent } from '../../src/domain/venue.js';
import type { VenueLine } from './line.js';
import type { Listing } from './listing.js';
import type { Translator } from './translator.js';

/** How old the listing may be after an order was refused, while the market is not trading, and otherwise. */
const RELIST_MS = { onRefusal: 3_000, whileClosed: 10_000, routinely: 600_000 };

export interface ListingWatchOptions {
  readonly line: VenueLine;
  readonly translator: Translator;
  readonly relist: (maxAgeMs: number) => Promise<Listing>;
  readonly emit: (event: VenueEvent) => void;
  readonly fail: (error: unknown) => void;
}

/** Keeps a run up to date with its market's rules and status. */
export class ListingWatch {
  private relistedAt: number;

  constructor(private readonly options: ListingWatchOptions) {
    this.relistedAt = options.line.options.clock.now();
  }

  /** A resumed run has its journal's rules, which may be out of date even if the listing has not changed. */
  onRefusal(): void {
    void this.relist(RELIST_MS.onRefusal, true);
  }

  onAccount(askedAt: number): void {
    const relistMs = this.options.translator.listing.isTrading ? RELIST_MS.routinely : RELIST_MS.whileClosed;
    if (askedAt - this.relistedAt >= relistMs) void this.relist(relistMs / 2);
  }

  private async relist(maxAgeMs: number, tellAnyway = false): Promise<void> {
    const { line, translator, relist, emit, fail } = this.options;
    const { clock, venue } = line.options;
    this.relistedAt = clock.now();
    try {
      const listing = await relist(maxAgeMs).catch((error) => {
        // Bybit drops a market from its list while it is not trading.
        if (error instanceof InputError) return { ...translator.listing, isTrading: false };
        throw error;
      });
      if (translator.listing.isTrading && !listing.isTrading) {
        const message = `${venue} has stopped trading ${listing.instrument.symbol} for now.`;
        emit({ type: 'trouble', message, topic: 'not-trading' });
      }
      if (translator.relist(listing) || tellAnyway) emit({ type: 'rules', rules: rulesOf(listing.instrument) });
    } catch (error) {
      fail(error);
    }
  }
}
