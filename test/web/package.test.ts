import { execFileSync, spawn } from 'node:child_process';
import { mkdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { decision, newStore, storeRun, trade } from '../report/journals.js';
import { scratchDir, until } from '../support/cli.js';
import { describeInChromium, pixelsOf, shows } from './chromium.js';

/** The package as npm would publish it, with its runtime dependencies and no others. Returns its command. */
function install(folder: string): string {
  const packed = execFileSync('npm', ['pack', '--offline', '--ignore-scripts', '--json', '--pack-destination', folder]);
  execFileSync('tar', ['-xzf', JSON.parse(String(packed))[0].filename], { cwd: folder });
  const { dependencies, bin } = JSON.parse(readFileSync(join(folder, 'package/package.json'), 'utf8'));
  for (const name of Object.keys(dependencies)) {
    const link = join(folder, 'node_modules', name);
    mkdirSync(dirname(link), { recursive: true });
    symlinkSync(resolve('node_modules', name), link);
  }
  return join(folder, 'package', bin.unwind);
}

it('the installed package reads the formats whose libraries are loaded on demand', () => {
  const home = scratchDir();
  const command = [install(home), 'replay', '--position', '1', '--duration', '5s', '--data-dir', 'data', '--json'];
  const arrivals = ['quotes.parquet', 'quotes-lz4.feather', 'closes.csv.zst'].map((name) => {
    const args = [...command, resolve('test/files/fixtures', name)];
    const printed = execFileSync(process.execPath, args, { cwd: home, env: { HOME: home }, stdio: 'pipe' });
    return JSON.parse(String(printed)).arrivalPrice;
  });
  expect(arrivals).toEqual(['3400.175', '3400.175', '10000']);
}, 60_000);

it('the installed package replays without its compiled code, if that is damaged or gone', () => {
  const home = scratchDir();
  const file = resolve('test/files/fixtures/closes.csv.zst');
  const args = [install(home), 'replay', file, '--position', '1', '--duration', '5s', '--json'];
  const arrival = () =>
    JSON.parse(String(execFileSync(process.execPath, args, { env: { HOME: home }, stdio: 'pipe' }))).arrivalPrice;
  const cache = join(home, 'package/dist/src/precompiled/core.cjs.cache');
  writeFileSync(cache, readFileSync(cache).fill(0, 400_000, 410_000));
  expect(arrival()).toBe('10000');
  rmSync(cache);
  expect(arrival()).toBe('10000');
}, 60_000);

describeInChromium('the installed package', (openPage) => {
  it('serves a working dashboard from the daemon, asking nothing of any other host', async () => {
    const home = scratchDir();
    const store = newStore();
    storeRun(store, [decision(0), ...trade(1, '4', '1000'), decision(2)]);
    writeFileSync(join(home, 'jobs.yaml'), 'jobs: []');
    const command = [install(home), 'serve', '--config', 'jobs.yaml', '--port', '0', '--data-dir', store.directory];
    const guard = ['--import', resolve('test/support/loopback-only.mjs')];
    const daemon = spawn(process.execPath, [...guard, ...command], { cwd: home, env: { HOME: home } });
    onTestFinished(() => void daemon.kill('SIGKILL'));
    let said = '';
    daemon.stderr.on('data', (chunk) => {
      said += chunk;
    });
    const url = await until(() => {
      if (daemon.exitCode !== null) throw new Error(said);
      return /Dashboard: (\S+)/.exec(said)?.[1];
    });

    const page = await openPage();
    const origins = new Set();
    page.on('request', (request) => origins.add(new URL(request.url()).origin));
    await page.goto(url);
    await shows(page, '#left', '6.000');
    await until(() => pixelsOf(page, '#price', '--taker'), 'the fill on the chart');
    expect([...origins]).toEqual([new URL(url).origin]);
  });
});
