import type { FeedTraits } from '../../../src/domain/feed.js';
import type { InstrumentJson } from '../../../src/domain/instrument.js';
import type { MarketEvent } from '../../../src/domain/market-events.js';

export const RECORDING_FORMAT = 'unwind-recording';
export const RECORDING_VERSION = 1;

export const partName = (number: number) => `unwind-${String(number).padStart(6, '0')}.jsonl.gz`;
export const PART_NAME = /^unwind-(\d{6,})\.jsonl\.gz$/;

export interface RecordingHeader {
  readonly venue: string;
  readonly instrument: InstrumentJson;
  readonly traits: FeedTraits;
  /** The settings of the run that was recorded. Stored and returned as they are. */
  readonly run?: unknown;
}

/** The first line of each part. Every later line is one event. */
export interface PartHeader extends RecordingHeader {
  readonly format: typeof RECORDING_FORMAT;
  readonly version: number;
  /** Shared by the parts of one recording, which are numbered from 1. */
  readonly id: string;
  readonly part: number;
  /** The market as the earlier parts left it, for reading this part without them. */
  readonly carried: readonly MarketEvent[];
}

/** JSON has no NaN or Infinity, so they are stored as text. */
const keepNotFinite = (_: string, field: unknown) =>
  typeof field === 'number' && !Number.isFinite(field) ? `${field}` : field;

export function toLine(value: MarketEvent | PartHeader): string {
  const plain = JSON.stringify(value);
  const line = 'type' in value && plain.includes('null') ? JSON.stringify(value, keepNotFinite) : plain;
  // Reading drops a byte-order mark wherever it is, unless it is escaped.
  return `${line.replaceAll('\ufeff', '\\ufeff')}\n`;
}

const NOT_FINITE = /"(NaN|-?Infinity)"/;

export function fromLine(line: string): unknown {
  if (!NOT_FINITE.test(line)) return JSON.parse(line);
  return JSON.parse(line, (key, field) =>
    key !== 'reason' && typeof field === 'string' && NOT_FINITE.test(`"${field}"`) ? Number(field) : field,
  );
}
