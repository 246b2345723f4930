import { InputError } from '../../src/domain/errors.js';
import type { FileReading } from '../../src/domain/feed.js';
import { printable } from '../../src/domain/file-errors.js';
import type { InstrumentHints } from '../../src/domain/instrument.js';
import { formatDuration, formatTime } from '../../src/domain/units.js';
import type { Content, Source } from './reading/source.js';

/** Files are read through for their last time only if that takes a moment: this is for all of them together. */
const MOST_BYTES = 2 * 2 ** 20;
const MOST_EVENTS = 200_000;

const NOUNS: Record<Exclude<Content, 'bar' | 'volume'>, string> = {
  book: 'order book',
  quote: 'best quotes',
  trade: 'trades',
  index: 'index prices',
  mark: 'mark prices',
  funding: 'funding rates',
};

function kindOf({ gives, cadenceMs, format }: Source): string {
  const bars = cadenceMs > 0 ? `${formatDuration(cadenceMs)} bars` : 'last prices';
  const nouns = [...gives].flatMap((content) =>
    content === 'volume' ? [] : content === 'bar' ? bars : NOUNS[content],
  );
  return `${nouns.join(', ')}${format === undefined ? '' : ` (${format})`}`;
}

function unitsOf({ gives, sample, contract }: Source, hints: InstrumentHints): string {
  if (sample.sizes.length + sample.barVolumes.length === 0 && !gives.has('trade')) return 'no sizes';
  const { fileUnits = 1, certainty = 'known' } = contract ?? {};
  if (hints.kind === 'inverse') {
    const contracts = `inverse contracts${hints.contractValue === undefined ? '' : ` of ${hints.contractValue} USD`}`;
    return fileUnits === 1 ? `sizes in ${contracts}` : `sizes in USD, read as ${contracts}`;
  }
  const coins = hints.sizeUnit ?? 'coins';
  if (fileUnits !== 1)
    return `sizes in contracts of ${Number((1 / fileUnits).toPrecision(12))} ${coins}, read as ${coins}`;
  return certainty === 'known' ? `sizes in ${coins}` : `sizes taken as ${coins}`;
}

/** Damage is not reported here, but if and when a replay reaches it. */
async function lastTimeOf(source: Source): Promise<number | undefined> {
  let [last, events] = [source.sample.firstTime, 0];
  try {
    for await (const batch of source.read()) {
      last = batch.at(-1)?.time ?? last;
      events += batch.length;
      if (events > MOST_EVENTS) return undefined;
    }
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
  return last;
}

/** What each file was taken to be. `hints` are those of the perp. */
export async function describeFiles(
  perp: readonly Source[],
  index: readonly Source[],
  hints: InstrumentHints,
): Promise<FileReading[]> {
  const readings: FileReading[] = [];
  const sources = [...perp, ...index];
  const isSmall = sources.reduce((bytes, { storedBytes = MOST_BYTES }) => bytes + storedBytes, 0) < MOST_BYTES;
  for (const source of sources) {
    const { name, symbol } = source;
    const [from, to] = [source.sample.firstTime, isSmall ? await lastTimeOf(source) : source.lastTime];
    const isIndex = index.includes(source);
    const kind = kindOf(source);
    const market = isIndex
      ? `${printable(symbol?.slice(0, 48) ?? 'spot')} as the index`
      : (hints.symbol ?? 'an unnamed market');
    const units = isIndex ? 'sizes not used' : unitsOf(source, hints);
    const span = to === undefined ? `from ${formatTime(from)} on` : `${formatTime(from)} to ${formatTime(to)}`;
    const summary = `${printable(name)}: ${kind}; ${market}; ${units}; ${span}`;
    readings.push({ file: name, kind, market, units, from, to, summary });
  }
  return readings;
}
