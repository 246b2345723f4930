// Importing ccxt loads a hundred venues, which takes most of the time that `stop` or `live` needs to start. These are
// the same modules, reached by their paths. Its version is pinned, and a test holds them to what the package exports.
import { createRequire } from 'node:module';
import { pathToFileURL } from 'node:url';
import type * as Ccxt from 'ccxt';
import type { VenueClass } from './ccxt-parts.js';

const SOURCE = new URL('../js/src/', pathToFileURL(createRequire(import.meta.url).resolve('ccxt')));
const load = <Part>(path: string): Promise<Part> => import(new URL(path, SOURCE).href);

export const errors = await load<typeof Ccxt.errors>('base/errors.js');
export const { TICK_SIZE } = await load<Pick<typeof Ccxt.functions, 'TICK_SIZE'>>('base/functions/number.js');

/** The id becomes a path, so it must be a profile's and never a user's. */
export async function streamingVenue(id: string): Promise<VenueClass> {
  return (await load<{ default: VenueClass }>(`pro/${id}.js`)).default;
}
