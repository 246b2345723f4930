// What the adapter takes from ccxt, in a way that a user's bundler can follow. The build gives the command
// ccxt-parts-by-path.ts in place of this.
import ccxt, { type Exchange } from 'ccxt';

export { errors } from 'ccxt';
export const TICK_SIZE: number = ccxt.TICK_SIZE;

export type VenueClass = new () => Exchange;

export const streamingVenue = async (id: string): Promise<VenueClass> => Reflect.get(ccxt.pro, id);
