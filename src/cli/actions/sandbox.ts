import { formatTime } from '../../domain/units.js';
import type { MarketControls } from '../../sandbox/market-controls.js';
import { type Sandbox, startSandbox } from '../../sandbox/start.js';
import type { AccountEvent } from '../../sandbox/venue/records.js';
import type { SandboxVenue } from '../../sandbox/venues.js';

interface SandboxFlags {
  readonly venue: SandboxVenue;
  readonly port: number;
  readonly position: string;
  readonly markets: number;
  readonly spot?: string;
  readonly seed: number;
  readonly json?: boolean;
}

const SIGNALS = ['SIGINT', 'SIGTERM'] as const;

export async function runSandbox({ json, ...options }: SandboxFlags): Promise<void> {
  const sandbox = await startSandbox({ ...options, enforceLimits: true });
  const spot = options.spot === undefined ? undefined : sandbox.spot;
  const log = (line: string) => (json ? process.stderr : process.stdout).write(`${line}\n`);
  sandbox.onAccountEvent((event) => {
    const line = describe(event, sandbox);
    if (line !== undefined) log(line);
  });
  // Before the address is out, as a script may send its signal the moment that it reads it.
  const interrupted = new Promise((resolve) => {
    for (const signal of SIGNALS) process.once(signal, resolve);
  });
  const { url, venue, symbol } = sandbox;
  const positions = Object.fromEntries(sandbox.markets.map((market) => [market.symbol, market.position()]));
  const summary = {
    url,
    venue,
    symbol,
    position: sandbox.position(),
    ...(options.markets > 1 && { positions }),
    spot: spot?.position(),
  };
  process.stdout.write(`${json ? JSON.stringify(summary) : welcome(sandbox, spot)}\n`);
  await interrupted;
  await sandbox.close();
  log(`Closed with a position of ${sandbox.position()} BTC. Open orders: ${sandbox.openOrders.length}.`);
  if (spot) log(`Spot held: ${spot.position()} BTC. Sold on a loan: ${spot.borrowed} BTC.`);
  const { hits, nearest, limits } = sandbox.rateLimits;
  if (limits[0] === undefined) return;
  log(
    `Requests over a rate limit: ${hits}. The busiest limit (${limits[0].name}) reached ${Math.round(nearest * 100)}%.`,
  );
}

function welcome(sandbox: Sandbox, spot: MarketControls | undefined): string {
  const { url, venue, symbol, credentials } = sandbox;
  const { key, secret, password } = credentials;
  return [
    `Practice ${venue} exchange at ${url}, holding ${sandbox.position()} BTC of ${symbol}.`,
    ...[...sandbox.markets.slice(1), ...(spot ? [spot] : [])].map(
      (market) => `  and ${market.position()} ${market.sizeUnit} of ${market.symbol}`,
    ),
    `The key, secret and password are all "${key}". No real money is involved.`,
    '',
    'To close half of the position, paste this into another terminal:',
    '',
    `  UNWIND_API_KEY=${key} UNWIND_API_SECRET=${secret} UNWIND_API_PASSWORD=${password} \\`,
    `    unwind live --venue ${venue} --venue-url ${url} --symbol ${symbol} --size 50% --duration 1m`,
    '',
    'Fills appear below. Ctrl-C closes the exchange and forgets everything.',
  ].join('\n');
}

function describe(event: AccountEvent, sandbox: Sandbox): string | undefined {
  if (event.type === 'funding') {
    const { time, amount, product } = event.payment;
    return `${formatTime(time)}  funding ${amount.isNegative() ? 'received' : 'paid'} ${amount.abs()} USDT on ${product.listing.instrument.symbol}`;
  }
  if (event.fill === undefined) return undefined;
  const { time, order, size, price, maker } = event.fill;
  const market = sandbox.market(order.product.listing.instrument.symbol);
  const trade = `${order.side === 'buy' ? 'bought' : 'sold'} ${size} ${market.sizeUnit} at ${price} as ${maker ? 'maker' : 'taker'}`;
  return `${formatTime(time)}  ${trade}; ${order.product.isSpot ? 'spot' : 'position'} ${market.position()}`;
}
