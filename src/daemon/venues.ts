import { venueAddress } from '../../config/resolve.js';
import type { RunConfig } from '../../config/schema.js';
import { InputError } from '../domain/errors.js';
import type { VenueAddress } from '../domain/journal.js';
import type { VenueChoice } from './request-types.js';

export type Address = Pick<RunConfig, 'venue' | 'venueUrl' | 'environment' | 'proxy'>;
type Asked = Omit<Address, 'proxy'> & { readonly symbol?: string };

export interface KnownVenue {
  readonly choice: VenueChoice;
  readonly address: Address;
}

const hostOf = (url: string | undefined) => (url !== undefined && URL.canParse(url) ? new URL(url).host : url);

function withHedgeVenue(source: RunConfig): RunConfig[] {
  const { venue, venueUrl, symbol } = source.hedge ?? {};
  return venue === undefined || venue === source.venue ? [source] : [source, { ...source, venue, venueUrl, symbol }];
}

/** Where the daemon's keys may go. A request picks one of these, and can never name another. */
export class Venues {
  private readonly known: readonly KnownVenue[];

  /** Where several name one place, the first says which proxy leads there. */
  constructor(sources: readonly RunConfig[]) {
    const places = new Map<string, { choice: Omit<VenueChoice, 'name'>; address: Address }>();
    for (const source of sources.filter(({ venue }) => venue !== undefined).flatMap(withHedgeVenue)) {
      const { id: venue, url: venueUrl, environment } = venueAddress(source);
      const choice = { venue, environment, host: hostOf(venueUrl) };
      const where = [choice.host, choice.host && environment === 'production' ? '' : environment].filter(Boolean);
      const name = [venue, ...where].join('@');
      const address = { venue, venueUrl, environment, proxy: source.proxy };
      if (!places.has(name)) places.set(name, { choice, address });
    }
    const isOnly = (id: string) => [...places.values()].filter(({ choice }) => choice.venue === id).length === 1;
    this.known = [...places].map(([name, { choice, address }]) => ({
      choice: { name: isOnly(choice.venue) ? choice.venue : name, ...choice },
      address,
    }));
  }

  get choices(): VenueChoice[] {
    return this.known.map(({ choice }) => choice);
  }

  pick({ venue, venueUrl, environment, symbol }: Asked): KnownVenue {
    const name = venue && venueAddress({ venue: venue.toLowerCase(), symbol }).id;
    const fitting = this.known.filter(
      ({ choice }) =>
        (name === undefined || name === choice.name || name === choice.venue) &&
        (venueUrl === undefined || hostOf(venueUrl) === choice.host) &&
        (environment === undefined || environment === choice.environment),
    );
    const namesOf = (list: readonly KnownVenue[]) => list.map(({ choice }) => choice.name).join(', ');
    const [only] = fitting;
    if (fitting.length > 1) throw new InputError(`Say which venue: "venue" can be ${namesOf(fitting)}.`);
    if (only !== undefined) return only;
    const fix = 'Start the daemon with --venue, or name one under "defaults" in its config.';
    if (this.known.length === 0) throw new InputError(`The daemon knows no venue. ${fix}`);
    throw new InputError(
      `A request can only pick a venue and address that the daemon was given: ${namesOf(this.known)}. For another: ${fix}`,
    );
  }

  proxyFor(run: VenueAddress | undefined): string | undefined {
    const isThere = ({ choice }: KnownVenue) =>
      choice.venue === run?.id && choice.environment === run.environment && choice.host === hostOf(run.url);
    return this.known.find(isThere)?.address.proxy;
  }
}
