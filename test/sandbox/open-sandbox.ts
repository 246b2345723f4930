import type { TestContext } from 'vitest';
import { type SandboxOptions, startSandbox } from '../../src/sandbox/start.js';

export { SANDBOX_VENUES as VENUES } from '../../src/sandbox/venues.js';

export const BTC = 'BTC/USDT:USDT';

/** Long 4 BTC unless told otherwise, and closed when the test ends. */
export async function openSandbox(
  { onTestFinished }: TestContext,
  options: Partial<SandboxOptions> & Pick<SandboxOptions, 'venue'>,
) {
  const sandbox = await startSandbox({ position: '4', ...options });
  onTestFinished(() => sandbox.close());
  return sandbox;
}
