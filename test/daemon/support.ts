import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { onTestFinished } from 'vitest';
import { RunStore } from '../../adapters/journal/run-store.js';
import { listRuns } from '../../src/runtime/run-list.js';
import { startSandbox } from '../../src/sandbox/start.js';
import { SANDBOX_KEYS, scratchDir, startUnwind, until, unwind } from '../support/cli.js';

export const TOKEN = 'a-token-for-the-tests';
const BTC = 'BTC/USDT:USDT';

/** For probes that read every journal, and would otherwise take the processor from the daemon. */
export const slowlyUntil = (probe, what) => until(async () => probe() || (await sleep(250)), what);

export async function openSandbox(options = {}) {
  const sandbox = await startSandbox({ venue: 'bybit', position: '4', ...options });
  onTestFinished(() => sandbox.close());
  return sandbox;
}

export const marketOf = (sandbox) => ({ venue: sandbox.venue, venueUrl: sandbox.url, symbol: BTC });

export const flagsFor = (sandbox) => ['--live', '--venue', sandbox.venue, '--venue-url', sandbox.url];

/** A home directory in which daemons come and go. */
export function site(env = {}) {
  const home = scratchDir();
  const store = new RunStore(join(home, '.unwind'));
  const options = { home, env: { ...SANDBOX_KEYS, UNWIND_UI_TOKEN: TOKEN, ...env } };
  const write = (config) => writeFileSync(join(home, 'serve.json'), JSON.stringify(config, null, 2));
  const runs = (job) => listRuns(store, () => {}).filter((run) => job === undefined || run.job === job);
  return {
    home,
    store,
    runs,
    write,
    run: (job) => runs(job)[0],
    reaches: (job, status) =>
      slowlyUntil(() => runs(job).find((run) => run.status === status), `${job} to be ${status}`),
    unwind: (...args) => unwind(args, options),
    records(runId) {
      const reader = store.read(runId);
      const records = [...reader.records()];
      reader.close();
      return records;
    },
    async serve(config, flags = ['--live']) {
      if (config !== undefined) write(config);
      const file = config === undefined ? [] : ['--config', 'serve.json'];
      const { child, output, exited } = startUnwind(['serve', ...file, '--port', '0', ...flags], options);
      onTestFinished(() => void child.kill('SIGKILL'));
      const said = (pattern) =>
        until(() => {
          const match = output.stderr.match(pattern);
          if (match === null && child.exitCode !== null) throw new Error(`The daemon exited: ${output.stderr}`);
          return match;
        }, `the daemon to say ${pattern}`);
      const [url] = await said(/(?<=Dashboard: )http:\/\/[\d.:]+/);
      const get = (path) => fetch(url + path, { headers: { Authorization: `Bearer ${TOKEN}` } });
      return {
        child,
        output,
        exited,
        said,
        url,
        /** With a body, a POST. */
        async api(path, body?, key?, headers = {}) {
          const reply = await fetch(`${url}/api/${path}`, {
            method: body === undefined ? 'GET' : 'POST',
            headers: { Authorization: `Bearer ${TOKEN}`, ...(key && { 'Idempotency-Key': key }), ...headers },
            body: body && JSON.stringify(body),
          });
          return { code: reply.status, ...JSON.parse((await reply.text()) || '{}') };
        },
        health: async () => (await get('/health')).status,
        async metric(series) {
          const lines = (await (await get('/metrics')).text()).split('\n');
          return Number(lines.find((line) => line.startsWith(`${series} `))?.slice(series.length));
        },
        end(signal) {
          child.kill(signal);
          return exited;
        },
      };
    },
  };
}
