import { Decimal } from '../../src/domain/decimal.js';
import { printable } from '../../src/domain/file-errors.js';
import type { InstrumentHints } from '../../src/domain/instrument.js';
import { contractOf } from './reading/contracts.js';
import { likelySymbolInName, symbolInName } from './reading/file-names.js';
import type { Source } from './reading/source.js';
import { pairOf } from './reading/symbols.js';
import { isRecording } from './recording-reader.js';

/** Fewer distinct values than this could all be round by chance. */
const ENOUGH_VALUES = 20;
/** In the quote currency. Real lots are worth up to about one SOL or 0.001 BTC. */
const MAX_LOT_VALUE = 300;
/** Exports often round bar volumes to whole numbers, so those show a lot of 1 only for a cheap coin. */
const MAX_LOT_VALUE_FROM_WHOLE_VOLUMES = 10;
const MAX_PLACES = 10;

/** Twelve digits drop the binary noise of computed values. */
const placesOf = (value: number) => new Decimal(value.toPrecision(12)).decimalPlaces();
const mostPlaces = (values: readonly number[]) => Math.min(MAX_PLACES, Math.max(0, ...values.map(placesOf)));
const step = (places: number, multiple = 1) => new Decimal(`${multiple}e${-places}`).toString();

function tickOf(prices: readonly number[]): string | undefined {
  const [price] = prices;
  if (price === undefined) return undefined;
  const places = mostPlaces(prices);
  // With little to go on, err toward a tick too fine to matter: under 0.1 bp.
  if (prices.length < ENOUGH_VALUES) return step(Math.max(places, 5 - Math.floor(Math.log10(price))));
  const multiple = [25, 5].find((size) => places > 0 && prices.every((p) => Math.round(p * 10 ** places) % size === 0));
  return step(places, multiple);
}

function lotOf(sizes: readonly number[], barVolumes: readonly number[], price: number): string | undefined {
  const fromBars = sizes.length < ENOUGH_VALUES;
  const values = fromBars ? [...sizes, ...barVolumes] : sizes;
  if (values.length < ENOUGH_VALUES) return undefined;
  const places = mostPlaces(values);
  const limit = fromBars && places === 0 ? MAX_LOT_VALUE_FROM_WHOLE_VOLUMES : MAX_LOT_VALUE;
  return price / 10 ** places <= limit ? step(places) : undefined;
}

export const symbolOf = ({ symbol, name }: Source): string | undefined => symbol ?? symbolInName(name);

/** From the first file of each series of perp data. `asked` is the symbol on the command line. */
export function hintsFrom(sources: readonly Source[], asked: string | undefined): InstrumentHints {
  const recording = sources.find(isRecording);
  if (recording !== undefined) {
    const { symbol, kind, sizeUnit, settleCurrency, contractValue, lotSize, priceTick, priceFigures } =
      recording.header.instrument;
    return { symbol, kind, sizeUnit, settleCurrency, contractValue, lotSize, priceTick, priceFigures };
  }
  const inFile = sources.find(({ symbol }) => symbol)?.symbol;
  const inName = sources.map(({ name }) => likelySymbolInName(name)).find(Boolean);
  const name = inFile ?? (inName !== undefined && contractOf(inName).inverse ? inName : (asked ?? inName));
  const exchange = sources.find((source) => source.exchange)?.exchange;
  const stated = sources.map(({ contract }) => contract).filter((each) => each?.certainty === 'known');
  const contract = stated.find((each) => each?.inverse) ?? stated[0] ?? contractOf(name, exchange);
  const [own, given] = [pairOf(name ?? ''), pairOf(asked ?? '')];
  const base = own?.base;
  const quote = own?.quote ?? given?.quote;
  const inverse = contract.inverse || (contract.certainty !== 'known' && (given?.inverse ?? false));
  const settleCurrency = inverse ? base : quote;

  const pooled = (field: 'prices' | 'sizes' | 'barVolumes') => [...new Set(sources.flatMap((s) => s.sample[field]))];
  // Hidden orders print between the book's prices. A tick that fine would let an order jump any queue for nothing.
  const books = sources.filter(({ gives }) => gives.has('book') || gives.has('quote'));
  const bookPrices = [...new Set(books.flatMap(({ sample }) => sample.prices))];
  const prices = bookPrices.length >= ENOUGH_VALUES ? bookPrices : pooled('prices');
  const price = sources.map(({ sample }) => sample.firstPrice).find((first) => first > 0) ?? Number.NaN;
  const hints: InstrumentHints = {
    symbol: base && quote ? `${base}/${quote}:${settleCurrency}` : name && printable(name.slice(0, 48)),
    kind: inverse ? 'inverse' : 'linear',
    sizeUnit: inverse ? 'contracts' : base,
    settleCurrency,
    contractValue: contract.value?.toString(),
    lotSize: inverse ? '1' : lotOf(pooled('sizes'), pooled('barVolumes'), price),
    priceTick: tickOf(prices),
    priceFigures: exchange?.toLowerCase() === 'hyperliquid' ? 5 : undefined,
  };
  return { ...Object.fromEntries(Object.entries(hints).filter(([, value]) => value !== undefined)), kind: hints.kind };
}
