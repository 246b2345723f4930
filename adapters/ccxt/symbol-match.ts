import type { MarketInterface } from 'ccxt';
import { InputError } from '../../src/domain/errors.js';

const MOST_SUGGESTIONS = 3;
/** Venues list cheap coins by the bundle: 1000SHIB, SHIB1000, 1MBABYDOGE, kSHIB. */
const BUNDLE_NAMES: Record<string, number> = { K: 1e3, '1K': 1e3, '1M': 1e6 };
/** What traders add to say "the perpetual". `.P` is TradingView's. */
const PERPETUAL_SUFFIX = /(?:[-/:_ ]?(?:PERPETUAL|PERP|SWAP)|\.P)$/;
const SEPARATORS = /[-/:_ ]+/;

export type NamedMarket = Pick<
  MarketInterface,
  'symbol' | 'id' | 'base' | 'quote' | 'settle' | 'inverse' | 'contractSize'
> & { readonly isTrading: boolean };

/** The one of `perpetuals` that `typed` can mean. Only its exact name finds a market that is not trading. */
export function matchPerpetual(venue: string, typed: string, perpetuals: readonly NamedMarket[]): NamedMarket {
  const name = typed.trim().toUpperCase();
  // Hyperliquid's ids are mere places in a list.
  const exact = perpetuals.filter(
    ({ symbol, id = '' }) => symbol.toUpperCase() === name || (id.toUpperCase() === name && !/^\d*$/.test(id)),
  );
  const trading = perpetuals.filter(({ isTrading }) => isTrading);
  const fitting = exact.length > 0 ? exact : trading.filter((market) => fits(name, market));
  const [only, another] = fitting;
  if (only === undefined) throw new InputError(`${venue} lists no perpetual ${typed}. ${suggestFor(name, trading)}`);
  if (another === undefined) return only;
  const choices = fitting.map((market) => `${market.symbol} (${unitOf(market, market.base)})`).join(' or ');
  throw new InputError(`${typed} could mean ${choices} on ${venue}. Give the one you mean in full.`);
}

/** The one of `markets` that `typed` can mean. It must name both currencies, since a coin has many spot markets. */
export function matchSpot(venue: string, typed: string, markets: readonly NamedMarket[]): NamedMarket {
  const parts = typed.trim().toUpperCase().split(SEPARATORS).join('/');
  const [only, another] = markets.filter(({ symbol, id = '', base, quote }) =>
    [symbol, id, base + quote].some((spelling) => spelling.toUpperCase().split(SEPARATORS).join('/') === parts),
  );
  if (only === undefined) throw noSuchSpot(venue, typed, markets);
  if (another === undefined) return only;
  throw new InputError(
    `${typed} could mean ${only.symbol} or ${another.symbol} on ${venue}. Give the one you mean in full.`,
  );
}

export function noSuchSpot(venue: string, typed: string, markets: readonly NamedMarket[]): InputError {
  const trading = markets.filter(({ isTrading }) => isTrading);
  const advice = suggestFor(typed.trim(), trading, 'A spot market is written BASE/QUOTE, such as BTC/USDT.');
  return new InputError(`${venue} lists no spot market ${typed}. ${advice}`);
}

/** As ccxt writes a spot market. */
export const isSpotSymbol = (typed: string): boolean => /^[^/:]+\/[^/:]+$/.test(typed);

/** A sentence that names the markets nearest to `typed`, each with its unit, or else shows how one is written. */
export function suggestFor(typed: string, markets: readonly NamedMarket[], howToWrite?: string): string {
  const name = typed.toUpperCase();
  const [first = '', quote] = name.replace(PERPETUAL_SUFFIX, '').split(SEPARATORS);
  const coinsTyped = (market: NamedMarket) =>
    first.endsWith(market.quote) ? [first, first.slice(0, -market.quote.length)] : [first];
  const among = (isNear: (base: string, coin: string) => boolean) =>
    markets.flatMap((market) => {
      const coin = coinsTyped(market).find((each) => isNear(market.base.toUpperCase(), each));
      return coin === undefined ? [] : [{ market, coin }];
    });
  const sameCoin = among((base, coin) => coinsPerUnit(base, coin) !== undefined);
  const suggestions = (sameCoin.length > 0 ? sameCoin : among(isMistyped))
    .sort((a, b) => Number(b.market.quote === quote) - Number(a.market.quote === quote))
    .slice(0, MOST_SUGGESTIONS)
    .map(({ market, coin }) => `${market.symbol} (${unitOf(market, coin)})`);
  if (suggestions.length > 0) return `Did you mean ${suggestions.join(' or ')}?`;
  const example = markets.find((market) => market.base === 'BTC') ?? markets[0];
  return howToWrite ?? `A perpetual is written BASE/QUOTE:SETTLE, such as ${example?.symbol ?? 'BTC/USDT:USDT'}.`;
}

function fits(name: string, { base, quote, settle }: NamedMarket): boolean {
  const spellings = [base, base + quote, `${base} ${quote}`, `${base} ${quote} ${settle}`];
  return [name, name.replace(PERPETUAL_SUFFIX, '')].some((text) =>
    spellings.some((spelling) => spelling.toUpperCase().split(SEPARATORS).join() === text.split(SEPARATORS).join()),
  );
}

/** One letter wrong, missing or extra, or two neighbours swapped. */
function isMistyped(base: string, coin: string): boolean {
  if (Math.min(base.length, coin.length) < 3) return false;
  const from = [...base].findIndex((letter, place) => letter !== coin[place]);
  const [meant, typed] = [base, coin].map((text) => text.slice(from < 0 ? base.length : from)) as [string, string];
  const swapped = typed.slice(1, 2) + typed.slice(0, 1) + typed.slice(2);
  return [swapped, typed.slice(1)].includes(meant) || [typed, typed.slice(1)].includes(meant.slice(1));
}

/** How many of `coin` one `base` is, if it is that coin at all. */
function coinsPerUnit(base: string, coin: string): number | undefined {
  const name = base.toUpperCase();
  if (coin === '' || !(name.startsWith(coin) || name.endsWith(coin))) return undefined;
  if (name === coin) return 1;
  const isPrefixed = name.endsWith(coin);
  const affix = isPrefixed ? name.slice(0, -coin.length) : name.slice(coin.length);
  if (/^10{2,}$/.test(affix)) return Number(affix);
  return isPrefixed ? BUNDLE_NAMES[affix] : undefined;
}

function unitOf(market: NamedMarket, coin: string): string {
  if (market.inverse) return `sizes in contracts of ${market.contractSize} ${market.quote}`;
  const coins = coinsPerUnit(market.base, coin) ?? 1;
  const bundle = coins === 1 ? '' : `: a size of 1 is ${coins.toLocaleString('en-US')} ${coin}`;
  return `sizes in ${market.base}${bundle}`;
}
