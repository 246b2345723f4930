import { connectTo, Trader } from '../contract/trader.js';
import { openSandbox, VENUES } from '../sandbox/open-sandbox.js';
import { SANDBOX_KEYS, until } from '../support/cli.js';

export { VENUES };
export const SPOT = 'BTC/USDT';
/** Picks the venue's own from values in the order Binance, Bybit, OKX. */
export const pick = (venue, ...values) => values[VENUES.indexOf(venue)];

/** A spot connection to a sandbox that is short 4 BTC against 4 of spot. */
export async function connectToSpot(t, options, connectOptions = {}) {
  const sandbox = await openSandbox(t, { position: '-4', spot: '4', ...options });
  const stage = { venue: sandbox.venue, symbol: SPOT, env: SANDBOX_KEYS, server: { url: sandbox.url, close() {} } };
  const { connection, logged } = await connectTo(t, stage, { market: 'spot', ...connectOptions });
  const openAccount = () => connection.account(SPOT, { fundingSince: Date.now() });
  return { sandbox, spot: sandbox.spot, stage, connection, logged, openAccount };
}

export const privateSocket = (sandbox) =>
  sandbox.sockets.find(({ topics }) => topics.some((topic) => /user|execution|^orders/.test(topic)));

/** With the account open and its stream up, in a market that stands still. */
export async function tradeSpot(t, options, connectOptions = {}) {
  const parts = await connectToSpot(t, options, connectOptions);
  parts.spot.holdMarket();
  const account = await parts.openAccount();
  const trader = new Trader(account.venue);
  await until(() => privateSocket(parts.sandbox), 'the private stream');
  const take = (size) => trader.place('ioc', 'sell', size, Math.floor(parts.spot.prices.bid) - 50);
  const rest = (size) => trader.place('post-only', 'sell', size, Math.ceil(parts.spot.prices.ask) + 50);
  const placed = () => parts.sandbox.requests.filter(({ kind }) => kind === 'place');
  return { ...parts, account, trader, take, rest, placed };
}

/** With decimals as text. */
export const plain = (value) => JSON.parse(JSON.stringify(value));
