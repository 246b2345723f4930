import { spawnSync } from 'node:child_process';
import { rmSync, statSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { prepareToRead, readCapture } from '../../adapters/files/binance/read-capture.js';
import { ScanThread } from '../../adapters/files/binance/scan-thread.js';
import { fileInput } from '../../adapters/files/reading/inputs.js';
import { InputError } from '../../src/domain/errors.js';
import { captureOf, file, T0 } from './support.js';

const threads = vi.hoisted(() => ({ canStart: true, ends: [] }));
vi.mock('node:os', async (original) => ({ ...(await original()), availableParallelism: () => 2 }));
vi.mock('node:worker_threads', async (original) => {
  const real = await original();
  class Worker extends real.Worker {
    constructor(path, options) {
      super(threads.canStart ? path : `${path}.missing`, options);
      threads.ends.push(new Promise((resolve) => this.once('exit', resolve)));
    }
  }
  return { ...real, Worker };
});
const tookOver = vi.spyOn(ScanThread.prototype, 'blocks');
beforeEach(() => {
  threads.canStart = true;
  threads.ends = [];
  tookOver.mockClear();
});
afterEach(() => vi.useRealTimers());

const { quote, trade, diff, mark, snapshot } = captureOf();
/** About 6 MB, of which a thread reads the second half. Trade number n is at n ms, for a size of n + 1. */
const LINES = 45_000;
const trades = (count = LINES) => Array.from({ length: count }, (_, at) => trade(at, '100.1', `${at + 1}`));
const textOf = (lines: string[]) => `${lines.join('\n')}\n`;
const unsqueezed = (text: string) => gzipSync(text, { level: 0 });

async function outcome(path: string, mayUseThread = true) {
  const input = fileInput(path, mayUseThread ? statSync(path).size : 0);
  const said = [];
  const context = { options: {}, isIndex: false, warn: (message) => said.push(message) };
  const events = [];
  let error: Error | undefined;
  try {
    for await (const batch of readCapture(input, context, () => true)) {
      said.push(batch.length);
      events.push(...batch);
    }
  } catch (thrown) {
    error = thrown as Error;
  }
  return { events, said, warnings: said.filter((each) => typeof each === 'string'), error };
}

/** What a thread makes of the file, having checked that it is what reading without one does, batch for batch. */
async function throughThread(content: string | Buffer) {
  const path = file(content, 'capture');
  const threaded = await outcome(path);
  expect(tookOver).toHaveBeenCalledOnce();
  const alone = await outcome(path, false);
  expect(tookOver).toHaveBeenCalledOnce();
  expect([threaded.said, threaded.error]).toEqual([alone.said, alone.error]);
  expect(JSON.stringify(threaded.events) === JSON.stringify(alone.events)).toBe(true);
  return threaded;
}

/** The first trade that is not where it should be, or -1. */
const firstMisplaced = (events) => events.findIndex(({ time, size }, at) => time !== T0 + at || size !== at + 1);

describe('a large capture, read on a second thread', () => {
  it.each([
    ['plain', (text) => text],
    ['gzipped', unsqueezed],
    ['in UTF-16', (text) => Buffer.from(`\ufeff${text}`, 'utf16le')],
    ['with no end to its last line', (text) => text.trimEnd()],
  ])('gives each line once and in order, %s', async (_, store) => {
    const { events, warnings, error } = await throughThread(store(textOf(trades())));
    expect([events.length, firstMisplaced(events), warnings, error]).toEqual([LINES, -1, [], undefined]);
  });

  it('reads streams that begin after the thread has', async () => {
    // A quote's shape goes to the front of the list, while the thread is still scanning with the old one.
    const late = Array.from({ length: 60_000 }, (_, at) => [
      quote(LINES + at, '99.5'),
      at % 2 === 0 ? trade(LINES + at, '98.5') : mark(LINES + at, '97.5'),
    ]);
    const { events } = await throughThread(textOf([...trades(), ...late.flat()]));
    const count = (type, value) =>
      events.filter((each) => each.type === type && (each.bid ?? each.price) === value).length;
    expect([count('quote', 99.5), count('trade', 98.5), count('mark', 97.5)]).toEqual([60_000, 30_000, 30_000]);
  });

  it('reads books whose numbers outgrow the buffers', async () => {
    const levels = Array.from({ length: 45_000 }, (_, at) => [`${at + 1}`, '1']);
    const books = [1, 2, 3].map((id) => snapshot(LINES, id, levels, levels));
    const { events } = await throughThread(textOf([snapshot(0, 1), diff(0, 1, 2, 1), ...trades(), ...books]));
    expect(events.slice(-3).map(({ bids, asks, line }) => [bids.length, asks.at(-2), line - LINES])).toEqual([
      [90_000, 45_000, 3],
      [90_000, 45_000, 4],
      [90_000, 45_000, 5],
    ]);
  });

  it('names the line that cannot be read', async () => {
    const { error } = await throughThread(textOf(trades().with(40_000, 'rubbish')));
    expect(error).toBeInstanceOf(InputError);
    expect(error.message).toMatch(/line 40001: expected a receive time/);
  });

  it('names the line that is too long, counting those that it could not scan', async () => {
    const lines = trades()
      .with(30_000, '# a remark')
      .with(40_000, 'x'.repeat(5 * 2 ** 20));
    const { error } = await throughThread(textOf(lines));
    expect(error).toBeInstanceOf(InputError);
    expect(error.message).toMatch(/line 40001: this line is over the limit/);
  });

  it('uses a download that was cut off, and says where', async () => {
    const { events, warnings } = await throughThread(unsqueezed(textOf(trades())).subarray(0, -100_000));
    expect(events.length).toBeGreaterThan(LINES - 1_000);
    expect(firstMisplaced(events)).toBe(-1);
    expect(warnings).toEqual([expect.stringContaining(`is cut off after line ${events.length}.`)]);
  });

  it('refuses a download that is damaged', async () => {
    const bytes = unsqueezed(textOf(trades()));
    bytes[bytes.length - 6] ^= 1;
    const { error } = await outcome(file(bytes, 'capture'));
    expect(tookOver).toHaveBeenCalledOnce();
    expect(error).toBeInstanceOf(InputError);
    expect(error.message).toMatch(/is damaged/);
  });

  it('is read whole where the thread cannot start', async () => {
    threads.canStart = false;
    const { events, error } = await outcome(file(textOf(trades()), 'capture'));
    expect(tookOver).not.toHaveBeenCalled();
    expect([events.length, firstMisplaced(events), error]).toEqual([LINES, -1, undefined]);
  });

  it('is read whole where the file is removed once it is open', async () => {
    const path = file(textOf(trades()), 'capture');
    const context = { options: {}, isIndex: false, warn: () => {} };
    let count = 0;
    for await (const batch of readCapture(fileInput(path, statSync(path).size), context, () => true)) {
      rmSync(path, { force: true });
      count += batch.length;
    }
    expect(count).toBe(LINES);
  });

  it.each([
    ['drops it half way', LINES],
    ['opens it and reads nothing', 0],
  ])('lets a program end that %s', (_, wanted) => {
    const program = `
      import { openFeed } from './dist/adapters/files/open-feed.js';
      const batches = (await openFeed([process.argv[1]], {}, () => {})).batches()[Symbol.asyncIterator]();
      let count = 0;
      while (count < ${wanted}) count += (await batches.next()).value.length;
      console.log('dropped');`;
    const path = file(textOf(Array.from({ length: 5 * LINES }, (_, at) => quote(at))), 'capture');
    const ended = spawnSync(process.execPath, ['--input-type=module', '-e', program, path], { timeout: 60_000 });
    expect([ended.status, `${ended.stdout}`, `${ended.stderr}`]).toEqual([0, 'dropped\n', '']);
  });
});

describe('a thread that is started while a capture is opened', () => {
  function prepared(times = 1) {
    const path = file(textOf(trades()), 'capture');
    for (let count = 0; count < times; count++) prepareToRead(fileInput(path, statSync(path).size));
    return path;
  }
  async function expectWhole(path: string) {
    const { events, error } = await outcome(path);
    expect([events.length, firstMisplaced(events), error]).toEqual([LINES, -1, undefined]);
  }

  it('is one for any number of files, and is the one that reads', async () => {
    const path = prepared(20);
    expect(threads.ends).toHaveLength(1);
    await expectWhole(path);
    expect([threads.ends.length, tookOver.mock.calls.length]).toEqual([1, 1]);
  });

  it('is not started for a small file', () => {
    prepareToRead(fileInput(file(textOf(trades(10)), 'capture'), 2_000));
    expect(threads.ends).toEqual([]);
  });

  it('ends if nothing is read, and a later reading starts its own', async () => {
    vi.useFakeTimers({ toFake: ['setTimeout'] });
    const path = prepared();
    vi.runAllTimers();
    await threads.ends[0];
    await expectWhole(path);
    expect([threads.ends.length, tookOver.mock.calls.length]).toEqual([2, 1]);
  });

  it('is left alone once it reads', async () => {
    vi.useFakeTimers({ toFake: ['setTimeout'] });
    const path = file(textOf(trades(5 * LINES)), 'capture');
    const input = fileInput(path, statSync(path).size);
    prepareToRead(input);
    let count = 0;
    for await (const batch of readCapture(input, { options: {}, isIndex: false, warn: () => {} }, () => true)) {
      count += batch.length;
      if (tookOver.mock.calls.length > 0) vi.runAllTimers();
    }
    expect([count, vi.getTimerCount()]).toEqual([5 * LINES, 0]);
  });

  it('is not waited for if it has failed', async () => {
    threads.canStart = false;
    const path = prepared();
    await threads.ends[0];
    await expectWhole(path);
    expect(tookOver).not.toHaveBeenCalled();
  });
});
