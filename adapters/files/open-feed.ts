import { resolve } from 'node:path';
import { InputError } from '../../src/domain/errors.js';
import type { FileReading, RecordedFeed } from '../../src/domain/feed.js';
import { listed, quoted, type Warn } from '../../src/domain/file-errors.js';
import type { InstrumentHints } from '../../src/domain/instrument.js';
import type { MarketEvent } from '../../src/domain/market-events.js';
import { onOneClock } from './clocks/one-clock.js';
import { describeFiles } from './describe.js';
import { hintsFrom, symbolOf } from './hints.js';
import { mergeByTime } from './merge.js';
import { openSources } from './open-sources.js';
import { type Input, inputsAt } from './reading/inputs.js';
import type { FileOptions } from './reading/options.js';
import type { RecordingHeader } from './reading/recording-format.js';
import type { Source } from './reading/source.js';
import { isSameMarket } from './reading/symbols.js';
import { isRecording } from './recording-reader.js';
import { assignRoles } from './roles.js';
import { intoSeries, type Series } from './series.js';
import { checkSizesAreCoins } from './size-check.js';

export type { FileOptions };

export interface FileFeed extends RecordedFeed {
  readonly hints: InstrumentHints;
  /** Only a hedge can be. */
  readonly isSpot: boolean;
  /** Why nothing can be traded on these files, though they can be read. */
  readonly unfit?: string;
  /** Present when the files are recordings. It has `run` only if they are parts of a single one. */
  readonly recording?: RecordingHeader;
  batches(): AsyncIterable<readonly MarketEvent[]>;
  /** Call it before `batches`, or after: small files are read through to find their ends. */
  describeFiles(): Promise<FileReading[]>;
}

const MAX_WARNINGS = 100;
/** Two files that start within a day of each other, at prices further apart than this, are not one market. */
const MAX_PRICE_RATIO = 3;
const DAY_MS = 86_400_000;

function onceEach(warn: Warn): Warn {
  const given = new Set<string>();
  return (message) => {
    if (given.size > MAX_WARNINGS || given.has(message)) return;
    given.add(message);
    warn(given.size > MAX_WARNINGS ? 'There are more warnings about the files than can be shown.' : message);
  };
}

async function inputsOf(paths: readonly string[], except: readonly string[] = []): Promise<Input[]> {
  const taken = new Set(except.map((path) => resolve(path)));
  const inputs: Input[] = [];
  for (const path of paths) {
    if (!taken.has(resolve(path))) inputs.push(...(await inputsAt(path)));
    taken.add(resolve(path));
  }
  return inputs;
}

/** A flag may be meant for any one of the files, but must fit at least one. */
function checkFlagsFit(sources: readonly Source[], options: FileOptions): void {
  const { columns = {}, ignoredColumns = [], rows, contractSize } = options;
  const headings = [...new Set(sources.flatMap((source) => source.headings ?? []))];
  if (rows !== undefined && !sources.some(({ hasSidedRows }) => hasSidedRows)) {
    throw new InputError('--rows is for a table with a side, a price and a size, and there is none. Leave it out.');
  }
  if (contractSize !== undefined && headings.length === 0) {
    throw new InputError('--contract-size is for tables, and these files name their own contract. Leave it out.');
  }
  const named = [
    ...Object.entries(columns).map(([role, name]) => [`--column ${role}`, name] as const),
    ...ignoredColumns.map((name) => ['--ignore-column', name] as const),
  ];
  for (const [flag, name] of named) {
    if (headings.some((heading) => heading.trim().toLowerCase() === name.trim().toLowerCase())) continue;
    const found = headings.length > 0 ? `The columns are ${listed(headings)}.` : 'None of the files is a table.';
    throw new InputError(`${flag}: no column is called ${quoted(name)}. ${found}`);
  }
}

function checkOneSymbol(sources: readonly Source[]): void {
  const named = sources.flatMap((source) => {
    const symbol = symbolOf(source);
    return symbol === undefined ? [] : [{ symbol, says: `${source.name} holds ${quoted(symbol)}` }];
  });
  const [first] = named;
  const other = first && named.find(({ symbol }) => !isSameMarket(symbol, first.symbol));
  if (other === undefined) return;
  throw new InputError(
    `${first?.says} but ${other.says}. Leave one out, pick one with --symbol, or name the index with --index.`,
  );
}

function checkOneContract(sources: readonly Source[]): void {
  const stated = sources.filter(({ contract }) => contract?.certainty === 'known');
  const [inverse, linear] = [true, false].map((kind) => stated.find(({ contract }) => contract?.inverse === kind));
  if (inverse === undefined || linear === undefined) return;
  throw new InputError(
    `${inverse.name} counts inverse contracts but ${linear.name} counts coins. Leave one out, or name the index with --index.`,
  );
}

const LACKS = {
  asks: 'only its bids, so there is no price to trade at. Use a file with both sides; this one may have been cut short',
  bids: 'only its asks, so there is no price to trade at. Use a file with both sides; this one may have been cut short',
  snapshot: 'only changes to them, so there is no book to start from. Add the file with its snapshot',
};

function incompleteBook(sources: readonly Source[]): string | undefined {
  const quoting = sources.filter(({ gives }) => gives.has('book') || gives.has('quote'));
  const [first] = quoting;
  if (first?.lacks === undefined || quoting.some(({ lacks }) => lacks !== first.lacks)) return undefined;
  return `${first.name} lists levels of an order book, but ${LACKS[first.lacks]}.`;
}

function checkOnePriceScale(series: readonly Series[]): void {
  const starts = series.map(({ sources }) => sources[0]).filter(({ sample }) => sample.firstPrice > 0);
  for (const { name, sample } of starts) {
    const other = starts.find(
      (start) =>
        Math.abs(start.sample.firstTime - sample.firstTime) < DAY_MS &&
        start.sample.firstPrice > MAX_PRICE_RATIO * sample.firstPrice,
    );
    if (other === undefined) continue;
    throw new InputError(
      `${name} starts at a price of ${sample.firstPrice} and ${other.name} at ${other.sample.firstPrice}, ` +
        'so they are not the same market. Leave one out.',
    );
  }
}

/** Opens market data files of any supported format as one feed. Only their heads are read until `batches` is called. */
export async function openFeed(paths: readonly string[], options: FileOptions, onWarning: Warn): Promise<FileFeed> {
  let isReadingAhead = false;
  const warnOnce = onceEach(onWarning);
  const warn: Warn = (message) => isReadingAhead || warnOnce(message);
  const main = await openSources(await inputsOf(paths, options.index), { options, warn, isIndex: false });
  const named = await openSources(await inputsOf(options.index ?? []), { options, warn, isIndex: true });
  const usable = (opened: typeof main) => opened.filter((source): source is Source => !('unused' in source));
  const reasons = (opened: typeof main) => opened.flatMap((source) => ('unused' in source ? [source.unused] : []));
  for (const opened of [main, named]) {
    if (opened.length > 0 && usable(opened).length === 0) throw new InputError(`${reasons(opened).join('; ')}.`);
    for (const reason of reasons(opened)) warn(`${reason}, so it is not used.`);
  }
  if (main.length === 0) throw new InputError("Name at least one file of the perp's prices, besides any --index.");

  checkFlagsFit(usable([...main, ...named]), options);

  const isSpot = options.isHedge === true && usable(main).some((source) => source.isSpot);
  const perpSources = usable(main).filter((source) => isSpot || !source.isSpot);
  const spotSources = usable(main).filter((source) => !perpSources.includes(source));
  for (const sources of [perpSources, spotSources, usable(named)]) checkOneSymbol(sources);
  checkOneContract(perpSources);
  const [perp, spot, index] = [intoSeries(perpSources), intoSeries(spotSources), intoSeries(usable(named))];
  checkOnePriceScale([...perp, ...spot, ...index]);
  const { streams, traits } = assignRoles({ perp, spot, index }, warn);

  const firsts = perp.map(({ sources }) => sources[0]);
  const merged = () => mergeByTime(streams.map((stream) => stream()));
  const isQuoted = ({ gives }: Series) => gives.has('book') || gives.has('quote');
  const hasTradesApart = perp.some(isQuoted) && perp.some((series) => series.gives.has('trade') && !isQuoted(series));
  const hints = hintsFrom(firsts, options.symbol);
  if (hints.kind === 'linear' && !options.isInverse) for (const source of firsts) checkSizesAreCoins(source, warn);
  const feed = {
    traits,
    hints,
    isSpot,
    unfit: incompleteBook(perpSources),
    batches: hasTradesApart ? () => onOneClock(merged(), warn) : merged,
    async describeFiles() {
      const taken: InstrumentHints = options.isInverse
        ? { ...hints, kind: 'inverse', contractValue: undefined }
        : hints;
      isReadingAhead = true;
      return describeFiles(perpSources, [...spotSources, ...usable(named)], taken).finally(() => {
        isReadingAhead = false;
      });
    },
  };
  if (hints.kind === 'inverse' && hints.contractValue === undefined && !options.isInverse) {
    warn('The files do not say what one inverse contract is worth. Set instrument.inverseContractValue in the config.');
  }
  const header = firsts.find(isRecording)?.header;
  if (header === undefined) return feed;
  if (main.length + named.length === 1) return { ...feed, traits: header.traits, recording: header };
  return { ...feed, recording: { venue: header.venue, instrument: header.instrument, traits } };
}
