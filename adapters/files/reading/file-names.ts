import { basename, dirname } from 'node:path';

// Downloads often say only in their names what they hold: BTCUSD_PERP-1m-2024-01.zip, XRP_USDT_USDT-1h-mark.json.

const FREQTRADE = /^([A-Z\d]+)_([A-Z\d]+)(?:_([A-Z\d]+))?-(?:trades|\d+(?:[smhdwM]|Mo)(?:-(\w+))?)\./;
const word = (pattern: string, flags = '') =>
  new RegExp(`(?<![A-Za-z\\d])(?:${pattern})(?=$|[^A-Za-z\\d]|\\d{4}-\\d\\d)`, flags);
const COIN = '[A-Z\\d]{2,}';
const NAMES = `${COIN}(?:(?:_USDC)?-PERPETUAL|-USD[TC]?-SWAP|USDT|USDC|USD_PERP|USD_\\d{6})`;
const PLAINLY_NAMED = word(NAMES);
const LOOSELY_NAMED = word(`${NAMES}|(?:P[IF]_)?(?:XBT|DOT|BNB|${COIN}(?<![BT]|FD))USD`, 'i');

/** The file's own name, and that of the zip that it is in. */
const namesOf = (path: string) => [basename(path), ...(/\.zip$/i.test(dirname(path)) ? [basename(dirname(path))] : [])];

export const nameMatches = (path: string, pattern: RegExp) => namesOf(path).some((name) => pattern.test(name));

/** freqtrade's pair, and the kind of its candles: futures, mark, index, funding_rate. */
export function freqtradeName(path: string): { symbol: string; candles?: string } | undefined {
  const [, base, quote, settle, candles] = FREQTRADE.exec(basename(path)) ?? [];
  return base === undefined ? undefined : { symbol: `${base}/${quote}${settle ? `:${settle}` : ''}`, candles };
}

const found = (path: string, pattern: RegExp) =>
  namesOf(path)
    .map((name) => pattern.exec(name)?.[0].toUpperCase())
    .find(Boolean);

/** A symbol as its venue spells it. This is sure enough to refuse a file by. */
export const symbolInName = (path: string) => freqtradeName(path)?.symbol ?? found(path, PLAINLY_NAMED);

/** Also in lower case, or quoted in plain dollars, as people name files themselves. */
export const likelySymbolInName = (path: string) => symbolInName(path) ?? found(path, LOOSELY_NAMED);
