import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { RunStore } from '../../adapters/journal/run-store.js';
import { startSandbox } from '../../src/sandbox/start.js';
import { SANDBOX_KEYS, scratchDir, startUnwind, until, unwind, unwindJson } from '../support/cli.js';

/** A sandbox holding 4 BTC at about 100,000, and a trader's home directory. */
export async function desk(onTestFinished, { env = {}, ...terms } = {}) {
  const sandbox = await startSandbox({ venue: 'binanceusdm', position: '4', ...terms });
  onTestFinished(() => sandbox.close());
  const options = { home: scratchDir(), env: { ...SANDBOX_KEYS, ...env } };
  const store = new RunStore(join(options.home, '.unwind'));
  const venue = ['--venue', 'binanceusdm', '--venue-url', sandbox.url];
  /** A command as it is typed, with VENUE for the flags that name the sandbox. */
  const words = (line) => line.split(' ').flatMap((word) => (word === 'VENUE' ? venue : word));
  const begun = (count) => store.ids().filter((runId) => store.isAlive(runId)).length >= count;
  return {
    sandbox,
    store,
    options,
    words,
    run: (line) => unwind(words(line), options),
    json: async (line) => (await unwindJson(words(line), options)).json,
    write: (name, text) => writeFileSync(join(options.home, name), text),
    /** Resolves once `count` runs are going. */
    async start(line, count = 1) {
      const started = startUnwind(words(line), options);
      await until(() => {
        if (started.child.exitCode !== null) throw new Error(started.output.stderr);
        return begun(count) && /Closing|Waiting|Resuming/.test(started.output.stderr);
      }, 'the run to begin');
      return started;
    },
  };
}

export async function kill({ child, exited }) {
  child.kill('SIGKILL');
  await exited;
}
