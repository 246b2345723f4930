import { LineError, type Warn } from '../../../src/domain/file-errors.js';
import { formatDuration } from '../../../src/domain/units.js';

/** Clocks get corrected and streams interleave; a longer step back means that the file is not sorted. */
const MAX_STEP_BACK_MS = 5_000;

/** Keeps one file's times from ever decreasing. */
export class TimeOrder {
  private latest = Number.NEGATIVE_INFINITY;
  private warned = false;

  constructor(
    private readonly file: string,
    private readonly warn: Warn,
    private readonly toleranceMs = MAX_STEP_BACK_MS,
  ) {}

  next(time: number, line: number): number {
    if (time >= this.latest) {
      this.latest = time;
      return time;
    }
    if (this.warned && this.latest - time <= this.toleranceMs) return this.latest;
    const step = `the time is out of order by ${formatDuration(this.latest - time)}`;
    if (this.latest - time > this.toleranceMs) throw new LineError(`${step}. Sort the file by time.`);
    this.warn(`${this.file}, line ${line}: ${step}. Such lines take the time of the line before.`);
    this.warned = true;
    return this.latest;
  }
}
