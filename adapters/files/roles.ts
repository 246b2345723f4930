import { InputError } from '../../src/domain/errors.js';
import type { FeedTraits } from '../../src/domain/feed.js';
import type { Warn } from '../../src/domain/file-errors.js';
import { Market } from '../../src/domain/market.js';
import type { MarketEvent } from '../../src/domain/market-events.js';
import type { Content } from './reading/source.js';
import { isRecording } from './recording-reader.js';
import { readSeries, type Series } from './series.js';

type Stream = () => AsyncIterable<readonly MarketEvent[]>;
type Rewrite = (event: MarketEvent, out: MarketEvent[]) => void;

async function* rewritten(batches: ReturnType<Stream>, rewrite: Rewrite): ReturnType<Stream> {
  for await (const batch of batches) {
    const out: MarketEvent[] = [];
    for (const event of batch) rewrite(event, out);
    yield out;
  }
}

/** What serves as the index in a spot or index file, best first. */
const INDEX_BASES = ['index', 'quote', 'book', 'bar', 'trade', 'mark'] as const;

function indexFrom(basis: (typeof INDEX_BASES)[number]): Rewrite {
  const market = new Market();
  const priceOf = (event: MarketEvent): number => {
    if (basis === 'book' && (event.type === 'book' || event.type === 'gap')) {
      market.apply(event);
      return market.mid;
    }
    if (event.type !== basis) return Number.NaN;
    if (event.type === 'quote') return (event.bid + event.ask) / 2;
    return 'close' in event ? event.close : 'price' in event ? event.price : Number.NaN;
  };
  return (event, out) => {
    const price = priceOf(event);
    if (price > 0) out.push({ type: 'index', time: event.time, price });
  };
}

function indexStream(series: Series, warn: Warn): Stream {
  const basis = INDEX_BASES.find((content) => series.gives.has(content));
  if (basis === undefined) throw new InputError(`${series.sources[0].name} has no price to use as the index.`);
  return () => rewritten(readSeries(series, warn, basis === 'book'), indexFrom(basis));
}

interface Needs {
  /** No file has quotes or depth, so each trade must also set the price. */
  readonly priceFromTrades: boolean;
  readonly dropBarVolume: boolean;
  /** A last price says less than a quote, and would close the spread whenever quotes paused. */
  readonly dropLastPrices: boolean;
  readonly dropIndex: boolean;
}

function perpStream(series: Series, needs: Needs, warn: Warn): Stream {
  const { gives, sources } = series;
  const read = () => readSeries(series, warn, true);
  const changesBars = !isRecording(sources[0]) && !gives.has('trade') && gives.has('bar');
  const affected =
    (needs.priceFromTrades && gives.has('trade')) ||
    (changesBars && (needs.dropBarVolume || needs.dropLastPrices)) ||
    (needs.dropIndex && gives.has('index'));
  if (!affected) return read;
  return () =>
    rewritten(read(), (event, out) => {
      const { time } = event;
      if (event.type === 'bar' && changesBars) {
        const volume = needs.dropBarVolume ? undefined : event.volume;
        if (volume !== undefined) out.push(event);
        else if (!needs.dropLastPrices) out.push({ type: 'bar', time, close: event.close });
      } else if (event.type !== 'index' || !needs.dropIndex) out.push(event);
      if (event.type === 'trade' && needs.priceFromTrades) out.push({ type: 'bar', time, close: event.price });
    });
}

/** At one instant, trades come before the book that they changed, bars after it, and funding after every price. */
const TIE_ORDER: readonly Content[] = ['trade', 'book', 'quote', 'bar', 'index', 'mark', 'funding'];
const tieRank = ({ gives }: Series) => TIE_ORDER.findIndex((content) => gives.has(content));

const RIVALS = [
  ['book', "the perp's book"],
  ['quote', "the perp's quotes"],
  ['trade', "the perp's trades"],
  ['bar', "the perp's price"],
  ['index', 'an index'],
] as const;

const namesOf = (series: readonly Series[]) => series.map(({ sources }) => sources[0].name).join(', ');

function noPriceError(perp: readonly Series[], index: readonly Series[]): InputError {
  const reasons = [
    perp.length > 0 && `${namesOf(perp)} has no quotes, book snapshot, trades or closes`,
    index.length > 0 && `${namesOf(index)} is spot or index data`,
  ];
  const found = reasons.filter(Boolean).join(', and ');
  return new InputError(
    `There is no perp price to trade on: ${found}. Add a file that has one, or name its column with --column close=NAME.`,
  );
}

interface Inputs {
  readonly perp: readonly Series[];
  /** Named with --index. */
  readonly index: readonly Series[];
  /** Recognised as spot by their content. */
  readonly spot: readonly Series[];
}

/** Decides what each series contributes, so that no price has two sources and no volume counts twice. */
export function assignRoles({ perp, index, spot }: Inputs, warn: Warn): { streams: Stream[]; traits: FeedTraits } {
  const giving = (...contents: Content[]) => perp.filter(({ gives }) => contents.some((content) => gives.has(content)));
  const has = (...contents: Content[]) => giving(...contents).length > 0;
  const quoted = has('book', 'quote');
  const priced = quoted ? giving('book', 'quote') : giving('bar', 'trade');
  if (priced.length === 0) throw noPriceError(perp, [...index, ...spot]);

  const [chosen = [], ...passedOver] = [index, giving('index'), spot].filter((series) => series.length > 0);
  if (passedOver.length > 0) warn(`The index comes from ${namesOf(chosen)}, not from ${namesOf(passedOver.flat())}.`);
  for (const [content, noun] of RIVALS) {
    const rivals = giving(content);
    if (rivals.length < 2 || (content === 'bar' && quoted)) continue;
    warn(`${namesOf(rivals)} each give ${noun}, and all are used. If one is spot, name it with --index.`);
  }
  const needs: Needs = {
    priceFromTrades: !quoted,
    dropBarVolume: has('trade'),
    dropLastPrices: quoted,
    dropIndex: index.length > 0,
  };
  const streams = [
    ...chosen.filter((series) => !perp.includes(series)).map((series) => indexStream(series, warn)),
    ...perp.toSorted((a, b) => tieRank(a) - tieRank(b)).map((series) => perpStream(series, needs, warn)),
  ];
  const cadenceMs = Math.min(...priced.map(({ sources }) => sources[0].cadenceMs));
  const traits: FeedTraits = {
    depth: has('book'),
    trades: has('trade'),
    volume:
      has('trade', 'volume') || perp.some(({ sources: [first] }) => isRecording(first) && first.header.traits.volume),
    index: chosen.length > 0,
    funding: has('funding'),
    cadenceMs,
    ...(!quoted && (has('trade') || cadenceMs === 0) && { bookless: true }),
  };
  return { streams, traits };
}
