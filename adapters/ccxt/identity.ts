import { createHash } from 'node:crypto';
import { InputError, messageOf } from '../../src/domain/errors.js';
import type { VenueLine } from './line.js';
import type { Identity } from './profiles/private-api.js';
import type { Profile } from './profiles/profile.js';
import { isLoopback } from './wire/address.js';
import { verdictOn } from './wire/failures.js';

/** Each practice exchange on this machine is an account of its own; any other URL is a way to the real one. */
export function fingerprintOf({ options }: VenueLine, { accountId }: Identity): string {
  const { venue, environment, origin, keys } = options;
  const account = accountId ?? keys?.credentials.walletAddress ?? keys?.credentials.apiKey;
  const place = origin !== undefined && isLoopback(origin) ? origin.port : '';
  const identity = JSON.stringify(['unwind account', venue, environment, place, account]);
  return createHash('sha256').update(identity).digest('hex').slice(0, 16);
}

/** What a key must be allowed to trade. */
export const tradedWith = ({ isSpot }: Profile): string => (isSpot ? 'spot' : 'derivatives');

/** Turns a refusal of the keys into advice. */
export async function explainingKeys<T>({ options }: VenueLine, read: () => Promise<T>): Promise<T> {
  try {
    return await read();
  } catch (error) {
    const { venue, environment, profile, keys } = options;
    if (verdictOn(error, false, profile.orderErrors) !== 'credentials') throw error;
    throw new InputError(
      `${venue} refused the keys in ${keys?.variables.join(', ')}. Check that they are ${environment} keys, may trade ${tradedWith(profile)}, and allow this machine's IP address. It said: ${messageOf(error)}`,
    );
  }
}
