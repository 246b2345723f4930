import { expect, test } from 'vitest';
import { matchPerpetual } from '../../adapters/ccxt/symbol-match.js';

const market = (symbol: string, id: string, isTrading = true) => {
  const [base, quote, settle] = symbol.split(/[/:]/);
  return { symbol, id, base, quote, settle, inverse: base === settle, contractSize: 1, isTrading };
};
const ONE_EACH = [
  market('BTC/USDT:USDT', 'XBTUSDTM'),
  market('ETH/USDT:USDT', '1'),
  market('1000SHIB/USDT:USDT', '1000SHIBUSDT'),
  market('KPEPE/USDT:USDT', '2'),
  market('PERP/USDT:USDT', 'PERPUSDT'),
  market('ETH/USDC:USDC', 'ETHUSDC', false),
];
const SEVERAL = [
  market('BTC/USDT:USDT', 'BTCUSDT'),
  market('BTC/USDC:USDC', 'BTCPERP'),
  market('BTC/USD:BTC', 'BTCUSD'),
];
const find = (typed: string, markets = ONE_EACH) => matchPerpetual('venue', typed, markets).symbol;

test.for([
  ...['btc/usdt:usdt', 'BTCUSDT', 'btc', ' Btc ', 'BTC-PERP', 'btcperp', 'BTC-USDT-SWAP', 'BTC-PERPETUAL'],
  ...['BTC/USDT', 'btc_usdt', 'BTCUSDT.P', 'xbtusdtm'],
])('%s is the one bitcoin perpetual', (typed) => expect(find(typed)).toBe('BTC/USDT:USDT'));

test('an exact symbol or id wins, and any other name that fits several is refused with them all', () => {
  expect(['btcperp', 'BTCUSD', 'btc-usdt'].map((typed) => find(typed, SEVERAL))).toEqual([
    'BTC/USDC:USDC',
    'BTC/USD:BTC',
    'BTC/USDT:USDT',
  ]);
  for (const typed of ['btc', 'BTC-PERP'])
    expect(() => find(typed, SEVERAL)).toThrow(
      /BTC\/USDT:USDT .* or BTC\/USDC:USDC .* or BTC\/USD:BTC \(sizes in contr/,
    );
});

test('a market that is not trading is found only by its exact name', () => {
  expect([find('eth'), find('ethusdc')]).toEqual(['ETH/USDT:USDT', 'ETH/USDC:USDC']);
});

test('a coin may be called PERP', () =>
  expect([find('perp'), find('perp-perp')]).toEqual(Array(2).fill('PERP/USDT:USDT')));

test.for([
  ['shib', '1000SHIB/USDT:USDT (sizes in 1000SHIB: a size of 1 is 1,000 SHIB)'],
  ['SHIBUSDT', '1000SHIB/USDT:USDT (sizes in 1000SHIB: a size of 1 is 1,000 SHIB)'],
  ['pepe-perp', 'KPEPE/USDT:USDT (sizes in KPEPE: a size of 1 is 1,000 PEPE)'],
  ['BTC/USDC', 'Did you mean BTC/USDT:USDT'],
  ['BTC/USDT:USDC', 'Did you mean BTC/USDT:USDT'],
  ['BTC/USDT:USDT-270326', 'Did you mean BTC/USDT:USDT'],
  ['bct', 'Did you mean BTC/USDT:USDT'],
  ['ETTHUSDT', 'Did you mean ETH/USDT:USDT'],
  ['1', 'such as BTC/USDT:USDT'],
  ['', 'such as BTC/USDT:USDT'],
])('"%s" is refused, with what is near', ([typed, advice]) => expect(() => find(typed)).toThrow(advice));
