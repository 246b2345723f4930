import { spawn } from 'node:child_process';
import { copyFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { TestContext } from 'vitest';
import { scratchDir } from '../support/cli.js';
import { FENCED, ROOT, read } from './pages.js';

const GUARD = new URL('../support/loopback-only.mjs', import.meta.url).href;

/** The lines of a page's shell blocks, under the `##` heading that they follow. */
export function commandsOf(page: string): Map<string, string[]> {
  const sections = read(page).split(/^## /m).slice(1);
  const linesOf = (section: string) =>
    [...section.matchAll(FENCED)].flatMap(([, kind, text]) => (kind === 'sh' ? text.trim().split('\n') : []));
  return new Map(sections.map((section) => [section.split('\n')[0], linesOf(section)]));
}

/**
 * Someone who types `commands` into a shell, one by one, in a folder of their own. A venue's address becomes `venueUrl`,
 * and questions are answered with yes. The test fails if a command is left untyped.
 */
export function reader({ expect, onTestFinished }: TestContext, commands: readonly string[], env = {}) {
  const home = scratchDir();
  const main = join(ROOT, 'dist/src/cli/main.js');
  writeFileSync(join(home, 'unwind'), `#!/bin/sh\nexec "${process.execPath}" "${main}" "$@"\n`, { mode: 0o755 });
  copyFileSync(join(ROOT, '.env.example'), join(home, '.env.example'));
  const left = [...commands];
  const exported: string[] = [];
  const going = new Set<ReturnType<typeof spawn>>();

  function start(line: string) {
    const child = spawn('bash', ['-c', [...exported, line.replace(/^unwind/, 'exec unwind')].join('\n')], {
      cwd: home,
      env: { PATH: `${home}:${process.env.PATH}`, HOME: home, NODE_OPTIONS: `--import ${GUARD}`, ...env },
    });
    if (line.startsWith('export ')) exported.push(line);
    going.add(child);
    let said = '';
    for (const pipe of [child.stdout, child.stderr]) pipe.on('data', (chunk) => (said += chunk));
    const exited = new Promise((resolve) => child.on('close', resolve)).finally(() => going.delete(child));
    async function ends(code = 0) {
      expect(await exited, `${line}\n${said}`).toBe(code);
      return said;
    }
    return { child, exited, ends, said: () => said };
  }

  const self = {
    home,
    venueUrl: undefined as string | undefined,
    /** Takes the page's next command, with each key of `swaps` replaced by its value. */
    take(swaps: Record<string, string> = {}) {
      let line = left.shift() ?? expect.unreachable('The page has no more commands here');
      for (const [written, instead] of Object.entries(swaps)) {
        expect(line).toContain(written);
        line = line.replace(written, instead);
      }
      return line;
    },
    next: (swaps = {}) => self.type(self.take(swaps)),
    type(line: string) {
      const address = line.includes('--venue ') ? ` --venue-url ${self.venueUrl}` : '';
      const answer = /^unwind (live|amend|finish|resume) /.test(line) ? ' --yes' : '';
      return start(line.replace(' --venue-url http://127.0.0.1:8701', '') + address + answer);
    },
  };
  onTestFinished(({ task }) => {
    for (const child of going) child.kill('SIGKILL');
    if (task.result?.state !== 'fail') expect(left, 'commands that were not run').toEqual([]);
  });
  return self;
}
