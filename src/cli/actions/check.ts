import { required, venueAddress } from '../../../config/resolve.js';
import type { Finding, TestOrder } from '../../domain/check.js';
import { InputError } from '../../domain/errors.js';
import { checkVenue } from '../../runtime/modes/check.js';
import { loadConfig } from '../flags/load-config.js';
import type { CommonFlags } from '../flags/run-flags.js';
import { withHost } from '../hosting/run-host.js';
import { onStopSignal } from '../hosting/signals.js';
import { conclusionText, findingText } from '../output/check-text.js';
import { EXIT } from '../output/exit-codes.js';
import { warningLines, wrapped } from '../output/prose.js';
import { withoutBlocking } from '../output/stderr.js';
import { canAsk, confirm, plain, printResult, tell } from '../output/terminal.js';

export type CheckFlags = CommonFlags & { readonly orders?: boolean; readonly yes?: boolean };

const INTERRUPTED: Finding = { name: 'check', status: 'fail', detail: 'It was interrupted.', fix: 'Check again.' };

async function askAndRun(order: TestOrder, flags: CheckFlags): Promise<Finding[] | undefined> {
  const offer = wrapped(`The test order is real: ${order.description}. It is cancelled within seconds.`);
  tell(`\n${[offer, warningLines(order.warnings)].join('\n').trimEnd()}\n`);
  if (!flags.yes && !(await confirm('Send it?'))) return undefined;
  const interruption = new AbortController();
  const stop = () => {
    tell('Stopping: cancelling the test order and confirming with the venue.');
    interruption.abort();
  };
  const onExit = () =>
    process.stderr.write(`\nQuitting unconfirmed. Cancel the order with client id ${order.clientId} on the venue.\n`);
  const onSuspend = () => tell('Suspending would leave the order unattended. Use Ctrl-C.');
  const stopListening = onStopSignal(stop, () => process.exit(EXIT.failure));
  process.on('exit', onExit).on('SIGTSTP', onSuspend);
  try {
    const findings = await withoutBlocking(order.run(interruption.signal));
    return interruption.signal.aborted ? [...findings, INTERRUPTED] : findings;
  } finally {
    process.off('exit', onExit).off('SIGTSTP', onSuspend);
    stopListening();
  }
}

export async function check(flags: CheckFlags, version: string | undefined): Promise<void> {
  const config = await loadConfig(flags);
  const { id: venue, url, environment } = venueAddress(config);
  const symbol = required(config, 'symbol');
  if (flags.orders && !flags.yes && !canAsk()) {
    throw new InputError('--orders asks before it sends a real order, and there is no terminal to ask in. Add --yes.');
  }
  const print = (text: string) => flags.json || process.stdout.write(`${plain(text)}\n`);
  const findings: Finding[] = [];
  // The log's warnings would only repeat the findings.
  await withHost(config, { logLevel: 'error', ...flags }, 'real', async ({ connections }) => {
    const handleOrder = flags.orders ? (order: TestOrder) => askAndRun(order, flags) : undefined;
    for await (const finding of checkVenue(connections, config, handleOrder)) {
      // Only now is the URL known to hold no secret.
      if (findings.length === 0) print(`Checking ${symbol} on ${venue} (${url ? `at ${url}` : environment})\n`);
      findings.push(finding);
      print(findingText(finding));
    }
  });
  const ok = findings.every(({ status }) => status !== 'fail');
  const checks = findings.map(({ name, status, detail, fix }) => ({ name, status, detail, fix }));
  const software = { version, node: process.version, platform: process.platform };
  const report = { ok, venue, environment, symbol, hedge: config.hedge?.symbol, ...software, checks };
  printResult(flags.json, report, () => `\n${conclusionText(findings)}`);
  if (!ok) process.exitCode = EXIT.failure;
}
