import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { crc32, deflateRawSync } from 'node:zlib';
import { expect } from 'vitest';
import { openFeed } from '../../adapters/files/open-feed.js';
import type { FileOptions } from '../../adapters/files/reading/options.js';
import { InputError } from '../../src/domain/errors.js';
import type { MarketEvent } from '../../src/domain/market-events.js';
import { scratchDir } from '../support/cli.js';

/** 2024-03-25T07:58:00Z, two minutes before a funding settlement. */
export const T0 = 1_711_353_480_000;
export const MINUTE = 60_000;

export function file(content: string | Buffer | string[], name = 'data.csv') {
  const path = join(scratchDir(), name);
  writeFileSync(path, Array.isArray(content) ? `${content.join('\n')}\n` : content);
  return path;
}

export async function read(paths: string | string[], options: FileOptions = {}) {
  const warnings: string[] = [];
  const feed = await openFeed([paths].flat(), options, (message) => warnings.push(message));
  const events: MarketEvent[] = [];
  for await (const batch of feed.batches()) events.push(...batch);
  const only = <Type extends MarketEvent['type']>(type: Type) =>
    events.filter((event): event is MarketEvent & { type: Type } => event.type === type);
  return { ...feed, events, warnings, only };
}

/** The message of the InputError that reading must end in. */
export async function refusal(paths: string | string[], options: FileOptions = {}) {
  const error = await read(paths, options).then(
    () => undefined,
    (thrown) => thrown,
  );
  expect(error).toBeInstanceOf(InputError);
  return error.message as string;
}

export function zip(entries: Record<string, string>) {
  const words = (...values: number[]) => Buffer.from(Uint32Array.from(values).buffer);
  let body = Buffer.alloc(0);
  let directory = Buffer.alloc(0);
  for (const [entryName, text] of Object.entries(entries)) {
    const [name, packed] = [Buffer.from(entryName), deflateRawSync(text)];
    const common = Buffer.concat([
      Buffer.from([20, 0, 0, 0, 8, 0]),
      words(0, crc32(text), packed.length, Buffer.byteLength(text), name.length),
    ]);
    const listing = [words(0x02014b50), Buffer.from([20, 0]), common, Buffer.alloc(10), words(body.length), name];
    directory = Buffer.concat([directory, ...listing]);
    body = Buffer.concat([body, words(0x04034b50), common, name, packed]);
  }
  const count = Object.keys(entries).length;
  const end = words(0x06054b50, 0, count * 0x10001, directory.length, body.length);
  return Buffer.concat([body, directory, end, Buffer.alloc(2)]);
}

type Pairs = string[][];

/** Lines of a Binance futures capture. `at` is in ms after T0, and is written in µs. */
export function captureOf(symbol = 'BTCUSDT') {
  const raw = (at: number, message: unknown) => `${T0 + at}000 ${JSON.stringify(message)}`;
  const line = (at: number, stream: string, data: object) =>
    raw(at, { stream: `${symbol.toLowerCase()}@${stream}`, data: { E: T0 + at, s: symbol, ...data } });
  return {
    raw,
    line,
    quote: (at: number, b = '100.0', a = '100.1') =>
      line(at, 'bookTicker', { e: 'bookTicker', u: 7, b, B: '1.5', a, A: '2.5' }),
    trade: (at: number, p = '100.1', q = '0.5', m = false, X = 'MARKET') =>
      line(at, 'trade', { e: 'trade', t: 9, p, q, X, m }),
    diff: (at: number, U: number, u: number, pu?: number, b: Pairs = [], a: Pairs = []) =>
      line(at, 'depth@0ms', { e: 'depthUpdate', U, u, pu, b, a }),
    mark: (at: number, p = '100.05', i = '100.2', r = '0.0001') =>
      line(at, 'markPrice@1s', { e: 'markPriceUpdate', p, P: '100.1', i, r, T: T0 + 120_000 }),
    snapshot: (at: number, lastUpdateId: number, bids = [['100.0', '1']], asks = [['100.1', '2']]) =>
      raw(at, { lastUpdateId, bids, asks }),
  };
}
