import type { VenueLine } from '../line.js';

const LOOK_EVERY_MS = 50;

export const pause = ({ options: { clock } }: VenueLine, ms: number) =>
  new Promise<void>((resolve) => clock.at(clock.now() + ms, resolve));

/** Whether it came true in time. */
export async function waitFor(line: VenueLine, withinMs: number, isTrue: () => boolean): Promise<boolean> {
  // Counted in turns, so that neither a busy machine nor a step of the clock can use the time up.
  for (let waitedMs = 0; waitedMs < withinMs && !isTrue() && !line.closed; waitedMs += LOOK_EVERY_MS)
    await pause(line, LOOK_EVERY_MS);
  return isTrue();
}
