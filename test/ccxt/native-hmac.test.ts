import ccxt from 'ccxt';
import { expect, it } from 'vitest';
import { signNatively } from '../../adapters/ccxt/wire/native-hmac.js';

const KEYS = { apiKey: 'key', secret: 'sécret', password: 'word' };

it.each([
  ['binanceusdm', ['order', ['fapiPrivate'], 'POST']],
  ['bybit', ['v5/order/create', ['private'], 'POST']],
  ['okx', ['trade/cancel-order', ['private'], 'POST']],
  ['gate', ['accounts', ['private', 'spot'], 'GET']],
  ['bitget', ['v2/mix/order/cancel-order', ['private', 'mix'], 'POST']],
])('a request to %s is signed as ccxt signs it', (id, endpoint) => {
  const [stock, native] = [0, 1].map(() =>
    Object.assign(new ccxt[id](KEYS), { milliseconds: () => 1.7e12, seconds: () => 1.7e9 }),
  );
  signNatively(native);
  const signed = (exchange) => exchange.sign(...endpoint, { symbol: 'BTCUSDT', newClientOrderId: 'a' });
  expect(signed(native)).toEqual(signed(stock));
  native.secret = 'another';
  expect(signed(native)).not.toEqual(signed(stock));
});
