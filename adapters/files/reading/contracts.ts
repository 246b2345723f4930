import { pairOf } from './symbols.js';

interface Contract {
  readonly inverse: boolean;
  /** Quote currency per contract, for an inverse one. */
  readonly value?: number;
  /** How many of the file's units make one of ours: a contract if inverse, else one of the base currency. */
  readonly fileUnits: number;
  /** The file counts contracts of a size that is not known here. */
  readonly unknownSize?: boolean;
}

const OKX_CONTRACTS_PER_COIN: Readonly<Record<string, number>> = { BTC: 100, ETH: 10 };

/** What a venue's name for a perp, and the venue's own name if the file has it, say about its contract. */
export function contractOf(symbol = '', exchange = ''): Contract {
  const name = symbol.toUpperCase();
  const venue = exchange.toLowerCase();
  const { base = '', quote, inverse = false } = pairOf(name) ?? {};
  if (/^\w+USD_PERP$|-USD-SWAP$/.test(name)) return { inverse: true, value: base === 'BTC' ? 100 : 10, fileUnits: 1 };
  // Deribit gives amounts in dollars.
  if (name === 'BTC-PERPETUAL') return { inverse: true, value: 10, fileUnits: 10 };
  if (name === 'ETH-PERPETUAL' || name === 'XBTUSD' || (venue === 'bybit' && quote === 'USD')) {
    return { inverse: true, value: 1, fileUnits: 1 };
  }
  if (/^ok(ex|x)/.test(venue) && name.endsWith('-SWAP')) {
    const fileUnits = OKX_CONTRACTS_PER_COIN[base];
    return { inverse, fileUnits: fileUnits ?? 1, unknownSize: fileUnits === undefined || quote !== 'USDT' };
  }
  return { inverse, fileUnits: 1, unknownSize: /^(bitmex|huobi-dm|gate-io-futures|kucoin-futures)/.test(venue) };
}
