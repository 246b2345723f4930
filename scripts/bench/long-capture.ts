import { appendFileSync, existsSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { basename, join } from 'node:path';
import { gunzipSync, gzipSync } from 'node:zlib';
import { CACHE } from './measuring.js';

const ID_STEP = 1e9;
const FUNDING_MS = 8 * 3_600_000;

export function sourceCapture(name = 'btcusdt_20240808.gz'): string {
  const path = join(process.env.UNWIND_MARKET_DATA ?? '', 'binance-raw', name);
  if (!existsSync(path)) throw new Error(`Set UNWIND_MARKET_DATA to the folder that holds binance-raw/${name}.`);
  return path;
}

/** A capture repeated for about `hours`, each copy moved on in time and in its ids so that all of them count. */
export function longCapture(source: string, hours: number) {
  const text = gunzipSync(readFileSync(source)).toString('latin1');
  if (!text.includes('"lastUpdateId"'))
    throw new Error(`${source} has no depth snapshot, so the peer would keep no book. Use a capture that has one.`);
  const times = text.match(/^\d{13}/gm) ?? [];
  const copyMs = 1_000 * Math.ceil((Number(times.at(-1)) - Number(times[0])) / 1_000 + 1);
  const copies = hours * Math.max(1, Math.round(3_600_000 / copyMs));
  const traded = [...text.matchAll(/"q":"([\d.]+)"/g)].reduce((sum, [, size]) => sum + Number(size), 0);
  const path = join(CACHE, `x${copies}_${basename(source)}`);
  const capture = { path, lines: copies * times.length, spanMs: copies * copyMs, traded: copies * traded };
  if (existsSync(path)) return capture;
  rmSync(`${path}.part`, { force: true });
  for (let copy = 0; copy < copies; copy++) {
    const moved = text
      .replace(/^\d{13}/gm, (ms) => String(Number(ms) + copy * copyMs))
      .replace(/"(E|T|U|u|pu|t|lastUpdateId)":( ?)(\d+)/g, (_, key: string, space: string, value: string) => {
        return `"${key}":${space}${Number(value) + copy * (key === 'E' || key === 'T' ? copyMs : ID_STEP)}`;
      })
      // Funding keeps its hours, or it would fall due once in every copy.
      .replace(/^(\d{13})(.*"markPriceUpdate".*"T": ?)\d+/gm, (_, ms: string, between: string) => {
        return `${ms}${between}${FUNDING_MS * Math.ceil(Number(ms) / FUNDING_MS)}`;
      });
    appendFileSync(`${path}.part`, gzipSync(Buffer.from(moved, 'latin1')));
  }
  renameSync(`${path}.part`, path);
  return capture;
}
