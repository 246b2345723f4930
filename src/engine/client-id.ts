import type { RunHeader } from '../domain/journal.js';

const LENGTH = 32;

/** The run's prefix, then the order's number in hex. */
export const clientIdOf = ({ clientIdPrefix }: RunHeader, sequence: number): string =>
  clientIdPrefix + sequence.toString(16).padStart(LENGTH - clientIdPrefix.length, '0');

/** Zero for an id that is not this leg's. A hedge's prefix is the perp's and an f. */
export const sequenceOf = ({ clientIdPrefix }: RunHeader, clientId: string): number =>
  clientId.startsWith(`${clientIdPrefix}0`) ? Number.parseInt(clientId.slice(clientIdPrefix.length), 16) : 0;
