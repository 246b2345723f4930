import type { TestContext } from 'vitest';
import { exchangeMaker } from '../../../adapters/ccxt/exchanges.js';
import { VenueLine } from '../../../adapters/ccxt/line.js';
import { generic } from '../../../adapters/ccxt/profiles/generic.js';
import { genericPrivateApi } from '../../../adapters/ccxt/profiles/generic-private-api.js';
import type { Profile } from '../../../adapters/ccxt/profiles/profile.js';
import { readKeys } from '../../../adapters/ccxt/wire/keys.js';
import { Decimal } from '../../../src/domain/decimal.js';
import { SILENT } from '../../../src/domain/log.js';
import { systemClock } from '../../../src/runtime/clocks.js';
import { connectTo, Trader } from '../../contract/trader.js';
import { type Dialect, Ledger, RoutedServer } from './ledger-server.js';

export const KEYS = {
  UNWIND_API_KEY: 'a-key-for-this-test',
  UNWIND_API_SECRET: Buffer.alloc(64, 7).toString('base64'),
  UNWIND_API_PASSWORD: 'a-word-for-this-test',
  UNWIND_WALLET_ADDRESS: `0x${'a1'.repeat(20)}`,
  UNWIND_PRIVATE_KEY: `0x${'5c'.repeat(32)}`,
};

/** The generic profile as it would be on any venue, if nothing were refused. */
export const UNGUARDED: Profile = { ...generic, privateApi: (context) => genericPrivateApi(context, {}) };

/** A line to the server at `url` that passes by the start-up check, whichever profile `venue` has. */
export async function lineTo(
  { onTestFinished }: TestContext,
  { venue, url, env = KEYS, profile = UNGUARDED }: { venue: string; url: string; env?: object; profile?: Profile },
) {
  const construct = await exchangeMaker(venue, 'production');
  const first = construct();
  const keys = readKeys(venue, first.requiredCredentials, { ...env });
  const route = { venue, environment: 'production' as const, profile, origin: new URL(url) };
  const rest = { construct, keys, clock: systemClock, log: SILENT, requestTimeoutMs: 60_000 };
  const line = new VenueLine({ ...route, ...rest }, first);
  onTestFinished(() => line.close());
  return line;
}

/** An account that holds `orders` times the dialect's order size. `restart` gives a trader who remembers no order. */
export async function accountOn(context: TestContext, dialect: Dialect, orders: number, isolated = false) {
  const ledger = new Ledger(new Decimal(dialect.size[1]).times(orders).toNumber(), isolated);
  const server = await new RoutedServer(dialect.routes(ledger)).start();
  const { connection } = await connectTo(context, { ...dialect, server, env: KEYS });
  const open = (symbol = dialect.symbol) => connection.account(symbol, { fundingSince: Date.now() });
  const restart = async () => new Trader((await open()).venue);
  return { ledger, server, connection, open, restart };
}
