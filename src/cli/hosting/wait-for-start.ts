import { InputError } from '../../domain/errors.js';
import { formatTime } from '../../domain/units.js';
import { systemClock } from '../../runtime/clocks.js';
import { tell } from '../output/terminal.js';

/** A start this far in the past is still "now". */
const JUST_NOW_MS = 60_000;

export function refusePastStart(start: number | undefined): void {
  if (start !== undefined && start < systemClock.now() - JUST_NOW_MS) {
    throw new InputError(`The start ${formatTime(start)} has passed. Give a later --start, or none to start at once.`);
  }
}

export async function waitForStart(start: number | undefined): Promise<void> {
  if (start === undefined || start <= systemClock.now()) return;
  tell(`Waiting until ${formatTime(start)}.`);
  await new Promise<void>((resolve) => systemClock.at(start, resolve));
}
