import { SILENT } from '../../src/domain/log.js';
import { Connections } from '../../src/runtime/host.js';
import { checkVenue } from '../../src/runtime/modes/check.js';
import { startSandbox } from '../../src/sandbox/start.js';
import { SANDBOX_KEYS, scratchDir } from '../support/cli.js';

// The position's lock is kept in the home directory.
process.env.HOME = scratchDir();

export const agree = (order) => order.run(new AbortController().signal);

export async function sandboxFor({ onTestFinished }, venue, options = {}) {
  const sandbox = await startSandbox({ venue, position: '4', ...options });
  onTestFinished(() => sandbox.close());
  return sandbox;
}

/** The findings by name, and the names of those that failed. */
export async function examine({ venue, symbol, url }, { env = SANDBOX_KEYS, onOrder, leg } = {}) {
  const connections = new Connections(SILENT, async () => env);
  const all = [];
  try {
    for await (const finding of checkVenue(connections, { venue, symbol, venueUrl: url, leg }, onOrder))
      all.push(finding);
  } finally {
    await connections.close();
  }
  const failed = all.filter(({ status }) => status === 'fail').map(({ name }) => name);
  return { all, failed, of: Object.fromEntries(all.map((finding) => [finding.name, finding])) };
}
