import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import Database from 'libsql';
import WebSocket from 'ws';
import { journalPath } from './fixtures.js';

// What a build shows from outside. The release was put through these same functions to make the fixtures.

export type Cli = typeof import('../support/cli.js');
/** Each name with its kind, which is null where it was not seen. */
export type Surface = Record<string, string | null>;

export const SYMBOL = 'BTC/USDT:USDT';
const TOKEN = 'a-token-for-the-tests';

export const words = (text: string) => text.split(' ');
export const marketFlags = ({ venue, url }) => ['--venue', venue, '--venue-url', url, '--symbol', SYMBOL];

/** What `released` has that `current` has lost, or has as another kind. */
export const lost = (released: Surface, current: Surface) =>
  Object.entries(released)
    .filter(([name, kind]) => !(name in current) || (kind !== null && (current[name] ?? kind) !== kind))
    .map(([name, kind]) => `${name}: ${kind}`);

export function fieldsOf(value: unknown, path = '$', fields: Surface = {}): Surface {
  fields[path] ??= value === null ? null : Array.isArray(value) ? 'array' : typeof value;
  // Whether there are any warnings is no part of the format.
  if (path.endsWith('.warnings')) return fields;
  if (Array.isArray(value)) for (const item of value) fieldsOf(item, `${path}[]`, fields);
  else if (value && typeof value === 'object') {
    for (const [key, inner] of Object.entries(value)) fieldsOf(inner, `${path}.${key}`, fields);
  }
  return fields;
}

function said(cli: Cli, { child, output }: ReturnType<Cli['startUnwind']>, pattern: RegExp) {
  return cli.until(() => {
    const match = (output.stdout + output.stderr).match(pattern);
    if (match === null && child.exitCode !== null) throw new Error(`unwind exited ${child.exitCode}: ${output.stderr}`);
    return match?.[0];
  }, `unwind to say ${pattern}`);
}

export async function openSandbox(cli: Cli, venue: string, position: string) {
  const started = cli.startUnwind(['sandbox', '--venue', venue, `--position=${position}`, '--port', '0', '--json']);
  return { address: JSON.parse(await said(cli, started, /^\{.*\}\n/m)), close: () => started.child.kill('SIGKILL') };
}

export async function openDaemon(cli: Cli, home: string, config: unknown, env = {}) {
  writeFileSync(join(home, 'serve.json'), JSON.stringify(config));
  const started = cli.startUnwind(words('serve --config serve.json --port 0'), {
    home,
    env: { UNWIND_UI_TOKEN: TOKEN, ...env },
  });
  const url = await said(cli, started, /http:\/\/127\.0\.0\.1:\d+(?=\/#token)/);
  const request = (path: string, method = 'GET') =>
    fetch(url + path, { method, headers: { Authorization: `Bearer ${TOKEN}` } });
  return {
    url,
    request,
    shows: (sample: RegExp) =>
      cli.until(async () => sample.test(await (await request('/metrics')).text()), `the metric ${sample}`),
    close() {
      started.child.kill('SIGTERM');
      return started.exited;
    },
  };
}

/** Commands, flags and the choices that a flag lists, by the help. */
export async function observeCommands(cli: Cli): Promise<Surface> {
  const surface: Surface = {};
  const readHelp = async (...command: string[]) => {
    const { stdout } = await cli.unwind([...command, '--help']);
    const name = ['unwind', ...command].join(' ');
    surface[name] = 'command';
    const options = /^ {2}((?:-\w, )?--[\w-]+)( <)?(.*(?:\n {3,}.*)*)/gm;
    for (const [, flags, takesValue, help] of stdout.matchAll(options)) {
      const choices = /choices:((?:\s+"[^"]+",?)+)/.exec(help)?.[1].match(/[\w-]+/g) ?? [];
      for (const flag of flags.split(', ')) surface[`${name} ${flag}`] = takesValue ? 'takes a value' : 'switch';
      for (const choice of choices) surface[`${name} ${flags} ${choice}`] = 'choice';
    }
    return stdout;
  };
  for (const [command] of (await readHelp()).matchAll(/(?<=^ {2})[a-z-]+(?= \[options\])/gm)) await readHelp(command);
  return surface;
}

const CONFIG_READERS = { run: 'runs', serve: 'serve --check', simulate: 'simulate --threads 1' };

/** Has the build read a config file, with a command that connects to nothing. */
export function offerConfig(cli: Cli, kind: string, config: unknown) {
  const home = cli.scratchDir();
  writeFileSync(join(home, 'config.json'), JSON.stringify(config, null, 1));
  const env = { HOOK_URL: 'http://127.0.0.1:1/hook', BOT_TOKEN: '123456:not-a-real-token' };
  return cli.unwind([...words(CONFIG_READERS[kind]), '--config', 'config.json'], { home, env });
}

export async function observeReports(cli: Cli, home: string, runIds: string[]) {
  const reports = {};
  for (const runId of runIds) {
    const { json } = await cli.unwindJson(['report', runId, '--csv', 'fills.csv'], { home });
    reports[runId] = { json, csv: readFileSync(join(home, 'fills.csv'), 'utf8') };
  }
  return { runs: (await cli.unwindJson(['runs'], { home })).json, reports };
}

export async function observeReplay(cli: Cli, recording: string, flags: string[] = []) {
  const home = cli.scratchDir();
  const { code, json } = await cli.unwindJson(['replay', recording, ...flags], { home });
  const journal = new Database(journalPath(home, json.runId));
  const [header] = journal.prepare('SELECT header FROM run').raw().get() as [string];
  journal.close();
  const { instrument, traits, settings } = JSON.parse(header);
  return { code, summary: json, header: { instrument, traits, settings } };
}

/** What each tick sees of a recording, in a run that outlasts it and that its limit price keeps from trading. */
export async function observeMarket(backtest, recording: string) {
  const ticks: unknown[] = [];
  const { end } = await backtest({
    feed: [recording],
    position: 1,
    duration: '1m',
    tick: '100ms',
    guards: { limitPrice: 1e7 },
    onRecord({ type, time, bid, ask, index, mark, fundingRate, volume }) {
      if (type === 'decision') ticks.push({ time, bid, ask, index, mark, fundingRate, volume });
    },
  });
  return JSON.parse(JSON.stringify({ end, ticks }));
}

export async function observeOfflineJson(cli: Cli, recording: string): Promise<Record<string, Surface>> {
  const home = cli.scratchDir();
  const commands = [
    words('paper --duration 1m'),
    ['replay', recording],
    // Long enough to hold a funding settlement.
    ['plan', recording, '--duration', '9h'],
    ['compare', recording, ...words('--position 0.1 --duration 1s --tick 250ms --windows 2 --threads 1')],
    words('simulate --paths 20 --steps 10 --threads 1'),
    words('report last'),
    words('runs'),
  ];
  const surfaces = {};
  for (const args of commands) surfaces[args[0]] = fieldsOf((await cli.unwindJson(args, { home })).json);
  return surfaces;
}

export async function observeVenueJson(cli: Cli, sandbox): Promise<Record<string, Surface>> {
  const options = { home: cli.scratchDir(), env: cli.SANDBOX_KEYS };
  const fields = async (args: string[]) => fieldsOf((await cli.unwindJson(args, options)).json);
  const flags = words('--size 1 --duration 10m --tactic taker --tick 500ms --yes --json');
  const live = cli.startUnwind(['live', ...marketFlags(sandbox), ...flags], options);
  const record = await fields(['record', ...marketFlags(sandbox), '--duration', '500ms']);
  await said(cli, live, /Closing/);
  await cli.until(async () => (await cli.unwindJson(['runs'], options)).json[0]?.fills > 0, 'a fill');
  return {
    sandbox: fieldsOf(sandbox),
    record,
    pause: await fields(['pause', 'last']),
    resume: await fields(['resume', 'last']),
    stop: await fields(['stop', 'last']),
    live: fieldsOf(JSON.parse((await live.exited).stdout)),
  };
}

const ROUTES = [
  'GET /',
  'GET /health',
  'GET /metrics',
  'GET /api/token',
  'GET /api/runs/:id/report.html',
  'GET /api/runs/:id/fills.csv',
  'POST /api/runs/:id/pause',
  'POST /api/runs/:id/resume',
  'POST /api/runs/:id/stop',
];

/** Of prom-client's own metrics, which vary by platform, one of each family stands for the rest. */
const METRIC = /^(unwind_|process_cpu_seconds_total|nodejs_eventloop_lag_seconds$)/;

function metricsOf(text: string): Surface {
  const surface: Surface = {};
  for (const [, name, type] of text.matchAll(/^# TYPE (\w+) (\w+)/gm)) if (METRIC.test(name)) surface[name] = type;
  for (const [, name, labels] of text.matchAll(/^(unwind_\w+)\{(.*)\}/gm)) {
    for (const [, label] of labels.matchAll(/(\w+)="[^"]*"/g)) surface[`${name}{${label}}`] = 'label';
  }
  return surface;
}

export async function observeDaemon(cli: Cli, sandbox): Promise<Record<string, Surface>> {
  const alerts: { kind: string }[] = [];
  const receiver = createServer(async (request, response) => {
    alerts.push(JSON.parse(Buffer.concat(await request.toArray()).toString()));
    response.end();
  });
  await once(receiver.listen(0, '127.0.0.1').unref(), 'listening');
  const home = cli.scratchDir();
  const market = { venue: sandbox.venue, venueUrl: sandbox.url, symbol: SYMBOL };
  // The limit price keeps the run going, and gives the guards' metric a sample.
  const job = { name: 'held', ...market, position: 1, duration: '10m', tick: '250ms', guards: { limitPrice: 1e7 } };
  const env = { UNWIND_WEBHOOK_URL: `http://127.0.0.1:${(receiver.address() as AddressInfo).port}/` };
  const daemon = await openDaemon(cli, home, { alerts: [{ service: 'webhook' }], jobs: [job] }, env);
  try {
    await daemon.shows(/^unwind_guard_holds_total\{.*limit-price/m);
    const metrics = metricsOf(await (await daemon.request('/metrics')).text());
    const health = fieldsOf(await (await fetch(`${daemon.url}/health`)).json());
    const [{ runId }] = (await cli.unwindJson(['runs'], { home })).json;
    const routes: Surface = {};
    for (const route of ROUTES) {
      const [method, path] = words(route);
      const response = await daemon.request(path.replace(':id', runId), method);
      const hasBody = (await response.text()) !== '';
      routes[route] = `${response.status} ${hasBody ? response.headers.get('content-type')?.split(';')[0] : 'empty'}`;
    }
    // Its messages pass only between a server and its own page, so they are free to change.
    const socket = new WebSocket(`${daemon.url}/ws`, 'unwind', { headers: { Authorization: `Bearer ${TOKEN}` } });
    await once(socket, 'open');
    socket.terminate();
    routes['GET /ws'] = 'websocket';
    await cli.until(() => alerts.some(({ kind }) => kind === 'finish'), 'the last alert');
    return { routes, metrics, health, webhook: fieldsOf(alerts) };
  } finally {
    await daemon.close();
    receiver.close();
  }
}
