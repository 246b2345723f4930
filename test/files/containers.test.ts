import { existsSync, readdirSync, readlinkSync } from 'node:fs';
import { constants, gunzipSync, gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { openFeed } from '../../adapters/files/open-feed.js';
import { scratchDir, until } from '../support/cli.js';
import { file, read, refusal, T0, zip } from './support.js';

const rowsOf = (count: number) =>
  Array.from({ length: count }, (_, at) => `${T0 + at * 1_000},${10_000 + ((at * 7_919) % 1_000)}\n`);
const ROWS = rowsOf(20_000);
const TEXT = `time,close\n${ROWS.join('')}`;

describe('a compressed file', () => {
  it.each([0.002, 0.3, 0.9999])('keeps every whole line when cut off at %d of its length', async (share) => {
    const whole = gzipSync(TEXT);
    const cut = whole.subarray(0, Math.floor(whole.length * share));
    const lines = gunzipSync(cut, { finishFlush: constants.Z_SYNC_FLUSH }).toString().split('\n').length - 1;
    const { events, warnings } = await read(file(cut));
    expect(events).toHaveLength(lines - 1);
    expect(warnings).toEqual([expect.stringContaining(`is cut off after line ${lines}.`)]);
  });

  it('is refused if damaged in the middle', async () => {
    const stored = gzipSync(TEXT, { level: 0 });
    stored.write('2', stored.lastIndexOf(',10') + 2);
    expect(await refusal(file(stored, 'a.gz'))).toMatch(/a\.gz is damaged/);
    const zipped = zip({ 'a.csv': TEXT });
    expect(await refusal(file(zipped.subarray(0, 5_000)))).toMatch(/damaged or incomplete zip/);
    zipped.writeUInt32LE(1, zipped.lastIndexOf('PK\x01\x02') + 16);
    expect(await refusal(file(zipped))).toMatch(/checksum does not match/);
  });

  it('names the file inside a zip', async () => {
    const path = file(zip({ 'a.csv': `time,close\n${T0},x\n` }), 'data.zip');
    expect(await refusal(path)).toMatch(/data\.zip\/a\.csv, line 2/);
  });
});

describe('what cannot be read', () => {
  it.each<[string, Buffer, RegExp]>([
    ['a workbook', zip({ '[Content_Types].xml': '<x/>' }), /Save the sheet as CSV/],
    ['an empty zip', zip({}), /no data in it/],
    ['xz', Buffer.from('fd377a585a00', 'hex'), /xz/],
    ['Parquet', Buffer.from('PAR1....'), /Parquet/],
    ['binary data', Buffer.from('7f454c4602010100000000000000', 'hex'), /is not text/],
    ['a line over the limit', gzipSync(`${TEXT}${'9'.repeat(30 * 2 ** 20)}\n`), /line 20002: .*limit of 4 MiB/],
    ['too many columns', Buffer.from(`time${',x'.repeat(10_000)}\n`), /10000 columns/],
  ])('is named: %s', async (_, content, message) => {
    expect(await refusal(file(content))).toMatch(message);
  });

  it('is named: a missing file, or a folder', async () => {
    expect(await refusal(`${scratchDir()}/none.csv`)).toMatch(/none\.csv: there is no such file/);
    expect(await refusal(scratchDir())).toMatch(/folder with no recording/);
  });
});

describe('a feed', () => {
  it('starts again at each call, and warns only once', async () => {
    const { batches, events, warnings } = await read(file(`${TEXT}17`));
    let count = 0;
    for await (const batch of batches()) count += batch.length;
    expect([count, events.length, warnings.length]).toEqual([ROWS.length, ROWS.length, 1]);
  });

  it('turns round a newest-first file of many blocks', async () => {
    const { events } = await read(file(`time,close\n${ROWS.toReversed().join('')}`));
    expect(events.map((event) => event.type === 'bar' && `${event.time},${event.close}\n`)).toEqual(ROWS);
  });

  it.runIf(existsSync('/proc/self/fd'))('lets go of its files when the reader stops early', async () => {
    const text = `time,close\n${rowsOf(300_000).join('')}`;
    const isOpen = (path: string) =>
      readdirSync('/proc/self/fd').some((fd) => {
        try {
          return readlinkSync(`/proc/self/fd/${fd}`) === path;
        } catch {
          return false;
        }
      });
    for (const content of [text, gzipSync(text, { level: 0 }), zip({ 'a.csv': text })]) {
      const path = file(content);
      for await (const _ of (await openFeed([path], {}, () => {})).batches()) {
        expect(isOpen(path)).toBe(true);
        break;
      }
      await until(() => !isOpen(path), 'the file to be closed');
    }
  });
});
