import ccxt from 'ccxt';
import { expect, test } from 'vitest';
import { hyperliquid } from '../../adapters/ccxt/profiles/hyperliquid.js';
import { okxPrivateApi } from '../../adapters/ccxt/profiles/okx-private-api.js';
import { replyBehind, verdictOn } from '../../adapters/ccxt/wire/failures.js';

test('hundreds of Hyperliquid fills in one millisecond are all read', async () => {
  const fill = {
    coin: 'BTC',
    oid: 1,
    time: 5,
    side: 'A',
    sz: '1',
    px: '2',
    fee: '0',
    crossed: true,
    dir: 'Close Long',
  };
  const publicPostInfo = async () => Array.from({ length: 700 }, (_, rank) => ({ ...fill, tid: rank + 1 }));
  const api = hyperliquid.privateApi({ market: { info: { name: 'BTC' } }, queries: { publicPostInfo } });
  expect(await api.fills(0)).toHaveLength(700);
});

test('a Hyperliquid refusal in unfamiliar words is still a refusal', () => {
  const error = new ccxt.ExchangeError('new words');
  replyBehind.set(error, {
    status: 200,
    body: '{"status":"ok","response":{"data":{"statuses":[{"error":"new words"}]}}}',
  });
  expect(verdictOn(error, true, hyperliquid.orderErrors)).toBe('other');
});

test('an OKX account that has no reduce-only orders is refused', async () => {
  const identify = (acctLv) => {
    const privateGetAccountConfig = async () => ({ data: [{ uid: '1', posMode: 'net_mode', acctLv }] });
    return okxPrivateApi({ market: { id: 'X' }, queries: { privateGetAccountConfig } }).identify();
  };
  await expect(identify('4')).rejects.toThrow(/Portfolio Margin/);
  await expect(identify('2')).resolves.toMatchObject({ hedged: false });
});
