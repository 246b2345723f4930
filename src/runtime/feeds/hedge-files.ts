import { isSpotSymbol } from '../../../adapters/ccxt/symbol-match.js';
import { mergeByTime } from '../../../adapters/files/merge.js';
import { openFeed } from '../../../adapters/files/open-feed.js';
import type { FileOptions } from '../../../adapters/files/reading/options.js';
import { inferInstrument } from '../../../config/resolve.js';
import type { HedgeFacts } from '../../../config/resolve-hedge.js';
import type { RunConfig } from '../../../config/schema.js';
import { Decimal } from '../../domain/decimal.js';
import { InputError } from '../../domain/errors.js';
import { ofHedge, type RecordedFeed } from '../../domain/feed.js';
import type { Warn } from '../../domain/file-errors.js';
import { type Instrument, instrumentFromJson } from '../../domain/instrument.js';

/** The lowest tier's, on all three venues whose spot can be a hedge. */
const SPOT_FEE_BPS = new Decimal(10);

const spotSymbolOf = (symbol: string) => symbol.replace(/:.*/, '');

function asSpot(instrument: Instrument): Instrument {
  const fees = { takerFeeBps: SPOT_FEE_BPS, makerFeeBps: SPOT_FEE_BPS };
  return { ...instrument, ...fees, spot: true, symbol: spotSymbolOf(instrument.symbol) };
}

async function* marked(feed: RecordedFeed) {
  for await (const batch of feed.batches()) yield batch.map(ofHedge);
}

async function* plain(feed: RecordedFeed) {
  yield* feed.batches();
}

/** Adds the other leg's files to the feed of the `perp`. They are spot if they say so, or if `--hedge` does. */
export async function withHedgeFiles(
  perp: RecordedFeed,
  paths: readonly string[],
  { timeZone, dateOrder, decimalMark, rateUnit, encoding }: FileOptions,
  { position, hedge: { symbol } = {} }: RunConfig,
  warn: Warn,
): Promise<{ feed: RecordedFeed; facts: HedgeFacts }> {
  const options = { symbol, timeZone, dateOrder, decimalMark, rateUnit, encoding, isHedge: true };
  const hedge = await openFeed(paths, options, warn);
  if (hedge.unfit !== undefined) throw new InputError(hedge.unfit);
  const { recording, hints, traits } = hedge;
  const inferred = () => inferInstrument({ symbol: 'the hedge', ...hints }, { position });
  const isSpot = hedge.isSpot || (symbol !== undefined && isSpotSymbol(symbol));
  const instrument = recording ? instrumentFromJson(recording.instrument) : isSpot ? asSpot(inferred()) : inferred();
  if (instrument.spot ? symbol?.includes(':') || traits.funding : isSpot) {
    const [is, not] = instrument.spot && !traits.funding ? ['spot', 'a perpetual'] : ['a perpetual', 'spot'];
    throw new InputError(`The hedge's data is of ${is}, and --hedge ${symbol} names ${not}. Change one of them.`);
  }
  const describeFiles = async () => [
    ...((await perp.describeFiles?.()) ?? []),
    ...(await hedge.describeFiles()).map((reading) => {
      const market = `${instrument.symbol} as the ${instrument.spot ? 'spot' : 'perpetual'} hedge`;
      return { ...reading, market, summary: reading.summary.replace(`; ${reading.market};`, () => `; ${market};`) };
    }),
  ];
  return {
    feed: { traits: perp.traits, batches: () => mergeByTime([plain(perp), marked(hedge)]), describeFiles },
    facts: { instrument, traits },
  };
}
