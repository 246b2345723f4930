// Writes the fixtures of test/compatibility with a built checkout of a release. It talks only to that release's sandbox.
// Usage: npx tsx scripts/released-fixtures.ts RELEASE_FOLDER test/fixtures/released-COMMIT
import '../test/support/loopback-only.mjs';
import assert from 'node:assert/strict';
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { gunzipSync, inflateRawSync } from 'node:zlib';
import Database from 'libsql';
import { journalPath, restoreDatabase, restoreRecording } from '../test/compatibility/fixtures.js';
import {
  type Cli,
  marketFlags,
  observeCommands,
  observeDaemon,
  observeMarket,
  observeOfflineJson,
  observeReplay,
  observeReports,
  observeVenueJson,
  offerConfig,
  openDaemon,
  openSandbox,
  SYMBOL,
  words,
} from '../test/compatibility/observe.js';

const [release, out] = process.argv.slice(2).map((path) => resolve(path));
assert(release && out, 'Give the folder of a built release, then the folder to write to.');
const load = (path: string) => import(pathToFileURL(join(release, path)).href);
const cli: Cli = await load('test/support/cli.ts');
const library = await load('dist/src/index.js');

const save = (name: string, text: string) => writeFileSync(join(out, name), text);
const saveJson = (name: string, value: unknown) => save(name, `${JSON.stringify(value, null, 1)}\n`);

function query(path: string, sql: string) {
  const database = new Database(path);
  const rows = database.prepare(sql).raw().all() as unknown[][];
  database.close();
  return rows;
}

function dump(path: string): string {
  const literal = (value: unknown) => (typeof value === 'string' ? `'${value.replaceAll("'", "''")}'` : `${value}`);
  const lines = query(path, 'SELECT type, name, sql FROM sqlite_master WHERE sql NOTNULL').flatMap(
    ([type, name, sql]) => {
      const rows = type === 'table' ? query(path, `SELECT * FROM ${name}`) : [];
      return [sql, ...rows.map((row) => `INSERT INTO ${name} VALUES (${row.map(literal).join(', ')})`)];
    },
  );
  const pragmas = ['user_version', 'journal_mode'].map((name) => `PRAGMA ${name} = ${query(path, `PRAGMA ${name}`)}`);
  return `${['BEGIN', ...lines, 'COMMIT', ...pragmas].join(';\n')};\n`;
}

/** Leaves a run with fills behind it and an untouched order resting. */
async function killMidRun(home: string): Promise<string> {
  const sandbox = await openSandbox(cli, 'binanceusdm', '4');
  const flags = words('--size 50% --duration 40s --seed 7 --yes');
  const live = cli.startUnwind(['live', ...marketFlags(sandbox.address), ...flags], { home, env: cli.SANDBOX_KEYS });
  const runId = await cli.until(() => /\d{8}-\d{6}-\w{9}/.exec(live.output.stderr)?.[0], 'the run to start');
  await cli.until(() => {
    // Frozen while its journal is read, so that it dies in the state that was seen.
    live.child.kill('SIGSTOP');
    const records = query(journalPath(home, runId), "SELECT body FROM records WHERE type IN ('intent','order','fill')");
    const parsed = records.map(([body]) => JSON.parse(body as string));
    const isResting = parsed.at(-1)?.state === 'open' && parsed.at(-1).filled === '0';
    const isDue = isResting && parsed.filter(({ type }) => type === 'fill').length >= 3;
    live.child.kill(isDue ? 'SIGKILL' : 'SIGCONT');
    return isDue;
  }, 'a resting order');
  await live.exited;
  sandbox.close();
  return runId;
}

async function writeJournals() {
  const home = cli.scratchDir();
  const run = async (args: string[]) => (await cli.unwindJson(args, { home, env: cli.SANDBOX_KEYS })).json.runId;
  const sandbox = await openSandbox(cli, 'bybit', '-3');
  const runIds = {
    killed: await killMidRun(home),
    completed: await run(['live', ...marketFlags(sandbox.address), ...words('--size 1.5 --duration 12s --yes')]),
    funded: await run(words('paper --duration 9h --tick 30m')),
    incomplete: await run(words('paper --duration 1m --tick 10s --limit-price 10000000')),
  };
  sandbox.close();
  const copy = cli.scratchDir();
  for (const [name, runId] of Object.entries(runIds)) {
    const sql = dump(journalPath(home, runId));
    save(`journal-${name}.sql`, sql);
    restoreDatabase(journalPath(copy, runId), sql);
  }
  const printed = await observeReports(cli, home, Object.values(runIds));
  assert.deepEqual(await observeReports(cli, copy, Object.values(runIds)), printed);
  saveJson('journals.json', { runIds, ...printed });
}

function linesPerMember(bytes: Buffer): number[] {
  if (bytes.length === 0) return [];
  const [headerBytes, trailerBytes] = [10, 8];
  const { buffer, engine } = inflateRawSync(bytes.subarray(headerBytes), { info: true }) as never;
  const rest = bytes.subarray(headerBytes + engine.bytesWritten + trailerBytes);
  return [String(buffer).split('\n').length - 1, ...linesPerMember(rest)];
}

async function writeRecording(): Promise<string> {
  const home = cli.scratchDir();
  const sandbox = await openSandbox(cli, 'okx', '4');
  // None is a default, so a replay can have them only from the recording.
  const settings = words('--strategy twap --tactic taker --urgency high --tick 500ms --seed 11 --max-slippage-bps 40');
  const flags = words('--size 0.2 --duration 4s --record recording --yes');
  await cli.unwindJson(['live', ...marketFlags(sandbox.address), ...flags, ...settings], {
    home,
    env: cli.SANDBOX_KEYS,
  });
  sandbox.close();
  const folder = join(home, 'recording');
  const [file, ...others] = readdirSync(folder);
  assert.deepEqual(others, []);
  const bytes = readFileSync(join(folder, file));
  const text = gunzipSync(bytes).toString();
  const layout = { file, linesPerMember: linesPerMember(bytes) };
  assert(readFileSync(join(restoreRecording(cli.scratchDir(), text, layout), file)).equals(bytes));
  const { summary, header } = await observeReplay(cli, folder);
  // The rest depends on how fills are simulated.
  const kept = words('mode symbol sizeUnit strategy tactic start deadline initialPosition targetPosition arrivalPrice');
  // A default, which the recording does not store.
  delete header.settings.reconcileMs;
  const lastEventAt = JSON.parse(text.trimEnd().split('\n').at(-1)).time;
  const { ticks } = await observeMarket(library.backtest, folder);
  save('recording.jsonl', text);
  saveJson('recording.json', {
    layout,
    replay: { summary: Object.fromEntries(kept.map((key) => [key, summary[key]])), header },
    market: { lastEventAt, ticks: ticks.filter(({ time }) => time <= lastEventAt) },
  });
  return folder;
}

async function writeJobLog() {
  const home = cli.scratchDir();
  const config = { defaults: { position: 1, duration: '10s' }, jobs: [{ name: 'once' }] };
  const daemon = await openDaemon(cli, home, config);
  await daemon.shows(/^unwind_runs_ended_total\{mode="paper",status="completed"\} 1/m);
  await daemon.close();
  save('jobs.sql', dump(join(home, '.unwind', 'jobs.sqlite')));
  saveJson('jobs.json', config);
}

/** From the declarations, since types and `private` leave no trace in the JavaScript. */
function readExports() {
  const read = (path: string) => readFileSync(join(release, 'dist/src', path.replace(/\.js$/, '.d.ts')), 'utf8');
  const values = Object.fromEntries(Object.entries(library).map(([name, value]) => [name, typeof value]));
  const types: Record<string, string[]> = {};
  const methods: Record<string, string[]> = {};
  for (const [, names, path] of read('index.js').matchAll(/^export (?:type )?\{(.*)\} from '(.*)'/gm)) {
    for (const [name] of names.matchAll(/\b[A-Z]\w+/g)) {
      const declaration = new RegExp(`^export (?:declare class|interface) ${name}\\b.*\\{\\n([^]*?)^\\}`, 'm');
      const members = [...(declaration.exec(read(path))?.[1] ?? '').matchAll(/^ {4}(readonly |get )?(\w+)\??([:(])/gm)];
      const named = members.filter(([, , member]) => member !== 'constructor');
      types[name] = named.map(([, , member]) => member);
      if (name in values) methods[name] = named.filter(([, word, , next]) => !word && next === '(').map((m) => m[2]);
    }
  }
  return { values, types, methods };
}

function sampleConfigs(strategies: string[]) {
  const payoffs = [
    { kind: 'identity' },
    { kind: 'logistic', height: 1, steepness: 10, center: 100 },
    { kind: 'quadratic', curvature: 1, center: 100, offset: 1 },
    { kind: 'power', exponent: 2, scale: 1 },
    { kind: 'call', strike: 100 },
    { kind: 'put', strike: 100 },
  ];
  const model = {
    ...{ temporaryImpact: 0.1, permanentImpact: 0.1, terminalPenalty: 'Infinity', inventoryPenalty: 0.5 },
    ...{ fundingSensitivity: 5, spotVolatility: 1, perpVolatility: 1, correlation: 0.3, payoff: payoffs[0] },
  };
  const run = {
    ...{ venue: 'bybit', venueUrl: 'http://127.0.0.1:1', environment: 'production', symbol: SYMBOL, leg: 'long' },
    ...{ position: 25, size: '50%', duration: '1h30m', start: '2099-01-31T14:00:00Z', tick: '250ms', sweep: '30s' },
    ...{ strategy: 'twap', urgency: 'low', tactic: 'taker', seed: 1, record: 'recordings', model },
    guards: {
      ...{ limitPrice: 9e4, maxSlippageBps: 20, maxSpreadBps: 20, maxBasisBps: 200, maxJumpBps: 200, deadMan: '60s' },
      ...{ maxParticipation: '10%', maxOrderSize: 1, maxOrdersPerMinute: 300, maxCatchUp: 3, maxRejections: 5 },
      ...{ staleAfter: '10s', liquidationWarning: 0.05 },
    },
    instrument: {
      ...{ lotSize: 0.001, priceTick: 0.1, minSize: 0.001, maxSize: 100, minNotional: 5 },
      ...{ takerFeeBps: 4.5, makerFeeBps: -0.5, inverseContractValue: 10 },
    },
    simulator: { latency: '50ms', perp: 101, spot: 100 },
  };
  const kinds = words(
    'start finish halt stale-feed unknown-order external-change liquidation-risk job guard venue notice',
  );
  const alerts = [
    ...['webhook', 'slack', 'discord'].map((service) => ({ service, urlEnv: 'HOOK_URL', kinds })),
    { service: 'telegram', chatId: -1001234567890, tokenEnv: 'BOT_TOKEN', apiUrl: 'http://127.0.0.1:1', kinds },
  ];
  const variants = [
    ...payoffs.map((payoff) => ({ model: { payoff } })),
    ...strategies.map((strategy) => ({ strategy })),
    { environment: 'testnet', leg: 'short', urgency: 'medium', tactic: 'maker-first', size: 10 },
    { environment: 'demo', urgency: 'high' },
    { mode: 'live', cron: '0 14 * * 1-5', timezone: 'America/New_York' },
    { mode: 'paper', ...run },
  ];
  return {
    run: { ...run, dataDir: 'data', alerts },
    serve: {
      dataDir: 'data',
      dashboard: { host: '127.0.0.1', port: 0, allowedHosts: ['unwind.example.com'] },
      alerts,
      defaults: { ...run, timezone: 'UTC' },
      jobs: variants.map((variant, at) => ({ name: `job-${at}`, enabled: false, ...variant })),
    },
    simulate: {
      model: { ...model, horizon: 1, terminalPenalty: 100 },
      start: { inventory: 10, perp: 101, spot: 100 },
      ...{ strategies, paths: 20, steps: 10, seed: 1 },
    },
  };
}

function* sections(value: unknown, path = ''): Generator<[string, Record<string, unknown>]> {
  if (Array.isArray(value)) for (const item of value) yield* sections(item, `${path}[]`);
  else if (value && typeof value === 'object') {
    yield [path, value as Record<string, unknown>];
    for (const [key, inner] of Object.entries(value)) yield* sections(inner, `${path}.${key}`);
  }
}

/** The release lists a section's keys when it meets an unknown one, which proves that the samples leave none out. */
async function writeConfigs() {
  const strategies = /^Strategies: (.*)\./m.exec((await cli.unwind(words('simulate --help'))).stdout)[1].split(', ');
  const samples = sampleConfigs(strategies);
  // One file has room for one payoff, so only the daemon's jobs hold them all.
  const family = (kind: string, path: string) => (path.endsWith('.payoff') ? 'payoff' : kind + path);
  const used = Object.entries(samples).flatMap(([kind, sample]) =>
    [...sections(sample)].flatMap(([path, section]) =>
      Object.keys(section).map((key) => `${family(kind, path)}.${key}`),
    ),
  );
  for (const [kind, sample] of Object.entries(samples)) {
    const { code, stderr } = await offerConfig(cli, kind, sample);
    assert.equal(code, 0, stderr);
    const copy = JSON.parse(JSON.stringify(sample));
    for (const [path, section] of new Map(sections(copy))) {
      section.zzzzzzzz = 1;
      const keys = /The keys here are (.*)\./.exec((await offerConfig(cli, kind, copy)).stderr)[1].split(', ');
      delete section.zzzzzzzz;
      for (const key of keys) assert(used.includes(`${family(kind, path)}.${key}`), `No sample has ${path}.${key}`);
    }
  }
  saveJson('configs.json', samples);
}

try {
  mkdirSync(out, { recursive: true });
  await writeConfigs();
  await writeJobLog();
  const recording = await writeRecording();
  const { address } = await openSandbox(cli, 'bybit', '4');
  saveJson('surface.json', {
    exports: readExports(),
    commands: await observeCommands(cli),
    offlineJson: await observeOfflineJson(cli, recording),
    venueJson: await observeVenueJson(cli, address),
    daemon: await observeDaemon(cli, address),
  });
  await writeJournals();
} finally {
  cli.cleanUp();
}
