// Importing ccxt loads a hundred venues, which takes most of the time that `stop` or `live` needs to start. These are
// the same modules, reached by their paths. Its version is pinned, and a test holds them to what the package exports.
import { createRequire } from 'node:module';
import { pathToFileURL } from 'node:url';
import type * as Ccxt from 'ccxt';

export type VenueClass = new () => Ccxt.Exchange;

const SOURCE = new URL('../js/src/', pathToFileURL(createRequire(import.meta.url).resolve('ccxt')));
const load = <Part>(path: string): Promise<Part> => import(new URL(path, SOURCE).href);

export const errors = await load<typeof Ccxt.errors>('base/errors.js');
export const { TICK_SIZE } = await load<Pick<typeof Ccxt.functions, 'TICK_SIZE'>>('base/functions/number.js');

/** Only for a venue that ccxt is known to stream from: its folders also hold some that it has withdrawn. */
export async function streamingVenue(id: string): Promise<VenueClass> {
  return (await load<{ default: VenueClass }>(`pro/${id}.js`)).default;
}

/** Undefined if ccxt has no such venue. */
export async function anyVenue(id: string): Promise<VenueClass | undefined> {
  const { default: ccxt } = await import('ccxt');
  if (!Object.values(ccxt.exchanges).map(String).includes(id)) return undefined;
  return Reflect.get(ccxt.pro, id) ?? Reflect.get(ccxt, id);
}
