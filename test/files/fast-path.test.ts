import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { CaptureParser } from '../../adapters/files/binance/capture-parser.js';
import { InputError } from '../../src/domain/errors.js';
import { describeWithMarketData, marketData } from '../support/market-data.js';
import { captureOf, T0 } from './support.js';

const { quote, trade, diff, mark, snapshot, line, raw } = captureOf();
const eth = captureOf('ETHUSDT');
const topLevels = (at, b = [['100.0', '1']], a = [['100.1', '2']]) =>
  line(at, 'depth5@100ms', { e: 'depthUpdate', U: 1, u: 2, pu: 1, b, a });
const spotTopLevels = (at, bids = [['100.0', '1']], asks = [['100.1', '2']]) =>
  raw(at, { stream: 'btcusdt@depth5', data: { lastUpdateId: 1, bids, asks } });

/** Everything that a parser does with these bytes, and how many lines took the general path. */
function outcome(bytes: Buffer, fast: boolean) {
  const warnings: string[] = [];
  let general = 0;
  const pricesAsked: number[] = [];
  const wants = ({ kind, symbol }) => {
    general++;
    if (symbol?.startsWith('BTCUSD') ?? kind !== 'snapshot') return true;
    // As for a capture of several symbols: others' prices are noted, and a snapshot is known by its price.
    return (price) => pricesAsked.push(price) > 0 && symbol === undefined && price > 50;
  };
  const parser = new CaptureParser('capture', (message) => warnings.push(message), wants, { fast });
  try {
    return { result: { events: parser.parse(bytes), warnings, pricesAsked }, general };
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return { result: { error: error.message }, general };
  }
}

const digits = (minLength: number, maxLength: number) =>
  fc.string({ unit: fc.constantFrom(...'0123456789'), minLength, maxLength });
const decimal = (maxDigits: number) =>
  fc
    .tuple(digits(1, maxDigits), digits(0, maxDigits))
    .map(([whole, fraction]) => (fraction === '' ? whole : `${whole}.${fraction}`));

function lineOf(number: fc.Arbitrary<string>) {
  const levels = fc.array(fc.tuple(number, number), { maxLength: 4 });
  const id = fc.integer({ min: 1, max: Number.MAX_SAFE_INTEGER });
  const rate = fc.tuple(fc.constantFrom('', '-', '-0.'), number).map((parts) => parts.join(''));
  return fc.oneof(
    fc.tuple(number, number).map((prices) => quote(1, ...prices)),
    fc.tuple(number, number, fc.boolean(), fc.constantFrom('MARKET', 'ADL')).map((fields) => trade(1, ...fields)),
    fc.tuple(id, id, fc.option(id, { nil: undefined }), levels, levels).map((fields) => diff(1, ...fields)),
    fc.tuple(number, number, rate).map((fields) => mark(1, ...fields)),
    fc.tuple(id, levels, levels).map((fields) => snapshot(1, ...fields)),
    fc.tuple(fc.constantFrom(topLevels, spotTopLevels), levels, levels).map(([write, ...book]) => write(1, ...book)),
    fc.tuple(fc.constantFrom(eth.quote, eth.trade, eth.mark), number).map(([write, price]) => write(1, price)),
  );
}

const TEACHING = [
  ...[quote, trade, mark, topLevels, spotTopLevels, eth.quote, eth.trade, eth.mark].map((write) => write(0)),
  diff(0, 1, 2, 1),
  diff(0, 1, 2),
  snapshot(0, 1),
];
const blockOf = (lines: string[], end = '\n') =>
  Buffer.from([...TEACHING, ...lines].map((text) => text + end).join(''), 'latin1');

describe('the fast path', () => {
  it('takes every ordinary line once it has seen one of its kind', () => {
    const lines = [
      quote(1, '61800.20'),
      trade(2, '0.8495', '12', true),
      diff(3, 3, 4, 2, [['1.5', '0.000']]),
      diff(4, 5, 6),
    ];
    for (const end of ['\n', '\r\n']) expect(outcome(blockOf(lines, end), true).general).toBe(TEACHING.length);
  });

  it('takes whole books, of futures and of spot', () => {
    const lines = [topLevels(1, [['99.5', '3']], []), spotTopLevels(2, [], [['101', '4']]), snapshot(3, 77)];
    const { result, general } = outcome(blockOf(lines), true);
    expect(general).toBe(TEACHING.length);
    expect(result.events?.slice(-3)).toMatchObject([
      { type: 'book', time: T0 + 1, snapshot: true, bids: [99.5, 3], asks: [] },
      { type: 'book', time: T0 + 2, snapshot: true, bids: [], asks: [101, 4] },
      { type: 'depth', time: T0 + 3, snapshot: true, lastId: 77, bids: [100, 1], asks: [100.1, 2] },
    ]);
  });

  it('passes over the lines of fifty other symbols, and tells their prices', () => {
    const others = Array.from({ length: 50 }, (_, at) => captureOf(`COIN${at}USDT`));
    const round = (price) =>
      others.flatMap((other) => [other.quote(1, price), other.trade(1, price), other.mark(1, price)]);
    const { result, general } = outcome(blockOf([...round('5'), ...round('6'), trade(2, '99')]), true);
    expect(general).toBe(TEACHING.length + 150);
    expect(result.pricesAsked?.slice(-300)).toEqual([...Array(150).fill(5), ...Array(150).fill(6)]);
    expect(result.events?.filter(({ time }) => time > T0)).toMatchObject([{ type: 'trade', price: 99 }]);
  });

  it('keeps room for other streams when the lines of one never repeat', () => {
    const noted = Array.from({ length: 300 }, (_, at) => trade(0).replace('"t":', `"note":"n${at}","t":`));
    const { result, general } = outcome(Buffer.from(`${[...noted, quote(1), quote(2)].join('\n')}\n`), true);
    expect([result.events?.length, general]).toEqual([302, 301]);
  });

  it('takes them too as Python writes them, with spaces and with times in seconds', () => {
    const respell = (text) => text.replace(/[,:]/g, '$& ').replace(/^(\d{10})(\d{3})000/, '$1.$2017:');
    const lines = [
      ...TEACHING,
      quote(1),
      trade(2),
      diff(3, 3, 4, 2, [
        ['1.5', '2'],
        ['1.6', '0'],
      ]),
    ];
    const block = Buffer.from(`${lines.map(respell).join('\n')}\n`);
    const { result, general } = outcome(block, true);
    expect([result, general]).toEqual([outcome(block, false).result, TEACHING.length]);
    expect(result.events?.at(-1)).toMatchObject({ time: T0 + 4, bids: [1.5, 2, 1.6, 0] });
  });

  it('takes a mark with a rate of either sign, whichever it saw first', () => {
    for (const rates of [
      ['0.0001', '-0.00002754'],
      ['-0.0001', '0.00002754'],
    ]) {
      const lines = rates.map((rate, at) => `${mark(at, '28147.27373413', '28159.75642857', rate)}\n`);
      const { result, general } = outcome(Buffer.from(lines.join('')), true);
      expect(general).toBe(1);
      expect(result.events?.slice(3)).toEqual([
        { type: 'mark', time: T0 + 1, price: 28147.27373413 },
        { type: 'index', time: T0 + 1, price: 28159.75642857 },
        { type: 'funding', time: T0 + 1, rate: Number(rates[1]), nextSettlement: T0 + 120_000 },
      ]);
    }
  });

  it.each([
    ['no index', { p: '100', r: '0.0001', T: T0 }, ['mark', 'funding']],
    ['no funding', { p: '100', i: '101', r: '', T: 0 }, ['mark', 'index']],
  ])('makes up nothing for a mark with %s', (_, fields, types) => {
    const text = `${captureOf().line(0, 'markPrice', { e: 'markPriceUpdate', ...fields })}\n`;
    const { events } = outcome(Buffer.from(text.repeat(2)), true).result;
    expect(events?.map(({ type }) => type)).toEqual([...types, ...types]);
  });

  it.each([
    ['p', mark(1, '0.0')],
    ['i', mark(1, '100', '0.0')],
    ['r', mark(1, '100', '100', '-1.5')],
  ])('refuses a mark whose "%s" cannot be right', (field, text) => {
    expect(outcome(blockOf([text]), true).result.error).toContain(`the field "${field}"`);
  });

  it('takes lines whose own times are in µs', () => {
    const line = `${T0} {"e":"trade","E":${T0}123,"s":"BTCUSDT","p":"1.5","q":"2","T":${T0}123,"m":true}\n`;
    const block = Buffer.from(line.repeat(3));
    expect(outcome(block, true)).toEqual({ result: outcome(block, false).result, general: 1 });
  });

  it('has room for a block of the shortest lines', () => {
    const { result, general } = outcome(Buffer.from(`${T0} {"b":"1","B":"2","a":"3","A":"4"}\n`.repeat(30_000)), true);
    expect([result.events?.length, general]).toEqual([30_000, 1]);
    expect(result.events?.at(-1)).toMatchObject({ bid: 1, bidSize: 2, ask: 3, askSize: 4 });
  });

  it('turns each decimal into the double that Number gives', () => {
    const price = decimal(7).filter((text) => Number(text) > 0);
    const property = fc.property(fc.array(price, { minLength: 50, maxLength: 50 }), (prices) => {
      const { result, general } = outcome(blockOf(prices.map((text) => trade(1, text))), true);
      expect(result.events?.slice(-prices.length).map((event) => 'price' in event && event.price)).toEqual(
        prices.map(Number),
      );
      expect(general).toBe(TEACHING.length);
    });
    fc.assert(property, { seed: 1, numRuns: 200 });
  });

  it('agrees with the general path on numbers of any length', () => {
    const property = fc.property(fc.array(lineOf(decimal(12)), { maxLength: 3 }), (lines) => {
      expect(outcome(blockOf(lines), true).result).toEqual(outcome(blockOf(lines), false).result);
    });
    fc.assert(property, { seed: 2, numRuns: 2_000 });
  });

  it('agrees with the general path on damaged lines, errors included', () => {
    const edit = fc.tuple(fc.nat(), fc.nat(2), fc.constantFrom('', ...'019.,"[]{}:-e tf\\\n\r\0\xff'));
    const property = fc.property(lineOf(decimal(4)), fc.array(edit, { minLength: 1, maxLength: 2 }), (text, edits) => {
      let damaged = text;
      for (const [place, removed, inserted] of edits) {
        const at = place % (damaged.length + 1);
        damaged = damaged.slice(0, at) + inserted + damaged.slice(at + removed);
      }
      // Twice, so that whatever shape the first teaches is used on the second.
      const block = blockOf([damaged, damaged, text]);
      expect(outcome(block, true).result).toEqual(outcome(block, false).result);
    });
    fc.assert(property, { seed: 3, numRuns: 6_000 });
  });
});

describeWithMarketData('the fast path on real captures', () => {
  it.each(['btcusdt_20230404.dat.gz', 'btcusdt_20240808.gz', 'spot_btcusdt_20240808.gz', 'btcusd_perp_20240808.gz'])(
    'agrees with the general path on %s, and takes nearly all of it',
    (name) => {
      const bytes = gunzipSync(readFileSync(marketData(`binance-raw/${name}`)));
      const [fast, general] = [outcome(bytes, true), outcome(bytes, false)];
      expect(JSON.stringify(fast.result) === JSON.stringify(general.result)).toBe(true);
      expect(fast.result.events?.length).toBeGreaterThan(13_000);
      expect(fast.general / general.general).toBeLessThan(0.01);
    },
  );
});
