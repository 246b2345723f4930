import { streamingVenue } from '../../adapters/ccxt/wire/ccxt-parts-by-path.js';

const ORIGIN = /^(http|ws)s?:\/\/[^/]+/;

function pointAt(urls: unknown, host: string): unknown {
  if (typeof urls === 'string') return urls.replace(ORIGIN, `$1://${host}`);
  return Object.fromEntries(Object.entries(urls as object).map(([name, value]) => [name, pointAt(value, host)]));
}

/** A ccxt client with default options. Each URL has its origin replaced by the sandbox's, and keeps its path. */
export async function stockCcxt(
  { venue, url }: { venue: 'binanceusdm' | 'bybit' | 'okx'; url: string },
  config: Record<string, unknown> = {},
) {
  const Venue = await streamingVenue(venue);
  const client = new Venue({ apiKey: 'sandbox', secret: 'sandbox', password: 'sandbox', ...config });
  client.urls.api = pointAt(client.urls.api, new URL(url).host) as typeof client.urls.api;
  // ccxt refuses ws:// until this has run.
  await client.loadHttpProxyAgent();
  return client;
}

/** The signed position in BTC, as a client that shares no code with ours reads it. */
export async function positionSeenByStockCcxt(sandbox: Parameters<typeof stockCcxt>[0], symbol = 'BTC/USDT:USDT') {
  const client = await stockCcxt(sandbox);
  const [position] = await client.fetchPositions([symbol]);
  await client.close();
  const size = Number(((position?.contracts ?? 0) * (position?.contractSize ?? 1)).toPrecision(12));
  return position?.side === 'short' ? -size : size;
}
