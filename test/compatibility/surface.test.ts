import { spawnSync } from 'node:child_process';
import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { beforeAll, describe, expect, it } from 'vitest';
import * as library from '../../dist/src/index.js';
import * as cli from '../support/cli.js';
import { fixture, jsonFixture, restoreRecording } from './fixtures.js';
import {
  lost,
  observeCommands,
  observeDaemon,
  observeOfflineJson,
  observeVenueJson,
  offerConfig,
  openSandbox,
  type Surface,
  words,
} from './observe.js';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));
const released = jsonFixture('surface.json');

const lostFromEach = (then: Record<string, Surface>, now: Record<string, Surface>) =>
  Object.keys(then).flatMap((part) => lost(then[part], now[part] ?? {}).map((name) => `${part} ${name}`));

describe("the release's library", () => {
  const { values, types, methods } = released.exports;

  it('keeps every value, and every method of its classes', () => {
    const exported = { ...library };
    const kinds = Object.fromEntries(Object.entries(exported).map(([name, value]) => [name, typeof value]));
    expect(lost(values, kinds)).toEqual([]);
    for (const [name, members] of Object.entries<string[]>(methods)) {
      for (const member of members)
        expect(exported[name].prototype[member], `${name}.${member}`).toBeTypeOf('function');
    }
  });

  it('keeps every type, and every public member of its classes and interfaces', () => {
    const folder = cli.scratchDir();
    mkdirSync(join(folder, 'node_modules'));
    symlinkSync(ROOT, join(folder, 'node_modules', 'perp-unwind'), 'junction');
    const lines = [
      "import * as unwind from 'perp-unwind';",
      ...Object.keys(values).map((name) => `unwind.${name};`),
      ...Object.entries<string[]>(types).flatMap(([name, members]) => [
        ...members.map((member) => `type ${name}_${member} = Pick<unwind.${name}, '${member}'>;`),
        `type ${name} = unwind.${name};`,
        // A declaration that cannot be found becomes `any`, which has every member.
        `// @ts-expect-error\ntype ${name}IsKnown = ${name}['no such member'];`,
      ]),
    ];
    writeFileSync(join(folder, 'user.mts'), lines.join('\n'));
    const flags = words('user.mts --noEmit --strict --skipLibCheck --module nodenext --target es2023');
    const tsc = spawnSync(process.execPath, [join(ROOT, 'node_modules/typescript/bin/tsc'), ...flags], {
      cwd: folder,
      encoding: 'utf8',
    });
    expect(tsc.status, tsc.stdout + tsc.stderr).toBe(0);
  });
});

describe("the release's command", () => {
  it('keeps every subcommand and flag', async () => {
    expect(lost(released.commands, await observeCommands(cli))).toEqual([]);
  });

  it.each(Object.entries(jsonFixture('configs.json')))('takes every key of a %s config', async (kind, config) => {
    const { code, stderr } = await offerConfig(cli, kind, config);
    expect(code, stderr).toBe(0);
  });

  it('keeps every JSON field of the offline commands', async () => {
    const { layout } = jsonFixture('recording.json');
    const recording = restoreRecording(cli.scratchDir(), fixture('recording.jsonl'), layout);
    expect(lostFromEach(released.offlineJson, await observeOfflineJson(cli, recording))).toEqual([]);
  });

  describe('on a venue', () => {
    let sandbox;
    beforeAll(async () => {
      sandbox = await openSandbox(cli, 'bybit', '4');
      return sandbox.close;
    });

    it('keeps every JSON field', async () => {
      expect(lostFromEach(released.venueJson, await observeVenueJson(cli, sandbox.address))).toEqual([]);
    });

    it("keeps the daemon's routes, metrics and webhook fields", async () => {
      expect(lostFromEach(released.daemon, await observeDaemon(cli, sandbox.address))).toEqual([]);
    });
  });
});
