import { isAscii } from 'node:buffer';
import { isTerminated } from '../reading/lines.js';
import { type Row, type ScanPlan, Use } from './rows.js';

/** Up to 15 digits make an exact double, and so does a power of ten: their quotient is then correctly rounded. */
const MAX_DIGITS = 15;
const POWERS_OF_TEN = Float64Array.from({ length: MAX_DIGITS + 1 }, (_, power) => Number(`1e${power}`));
const NO_FIT = -1;

/** Bundling turns a constant into a variable, which the loops below would load at every byte. These stay literals. */
enum Ascii {
  newline = 10,
  return = 13,
  controlZ = 26,
  quote = 34,
  hash = 35,
  point = 46,
  zero = 48,
}

/**
 * The fast splitting of CSV: plain numbers straight from the bytes, text only where it is needed, and one row object
 * for all. It gives no meaning to a cell, and declines any line that is not plainly a row.
 */
export class ByteScanner {
  /** The line last scanned. */
  readonly row: Row & { line: number };
  private readonly cells: string[];
  private readonly numbers: Float64Array;
  private readonly uses: Uint8Array;
  private readonly timeColumn: number;
  private readonly delimiter: number;
  private bytes: Buffer = Buffer.alloc(0);
  private text = '';
  private lineStart = 0;

  constructor({ uses, timeColumn }: ScanPlan, delimiter: string) {
    this.uses = Uint8Array.from(uses);
    this.timeColumn = timeColumn;
    this.delimiter = delimiter.charCodeAt(0);
    this.numbers = new Float64Array(uses.length).fill(-1);
    this.cells = uses.map(() => '');
    const cells = Object.assign(this.cells, { numbers: this.numbers });
    this.row = { cells, line: 0, written: () => this.lineAt(this.lineStart).split(delimiter) };
  }

  /** Whether the block can be scanned. It then ends with a newline, which stops every loop below. */
  load(block: Buffer): boolean {
    if (!isTerminated(block) || !isAscii(block) || block.includes(Ascii.quote) || block.includes(Ascii.controlZ))
      return false;
    this.bytes = block;
    this.text = block.toString('latin1');
    return true;
  }

  lineAt(start: number): string {
    const end = this.text.indexOf('\n', start);
    return this.text.slice(start, end > start && this.bytes[end - 1] === Ascii.return ? end - 1 : end);
  }

  /** Fills `row` from the line at `lineStart` and returns the start of the next, or a negative number. */
  scan(lineStart: number): number {
    const { bytes, uses, numbers, delimiter } = this;
    const last = uses.length - 1;
    let at = lineStart;
    let byte = bytes[at] as number;
    if (byte <= Ascii.hash) return NO_FIT;
    for (let column = 0; ; column++) {
      const start = at;
      const use = uses[column];
      let isNumber = false;
      if (use === Use.number) {
        let value = 0;
        for (; (byte - Ascii.zero) >>> 0 <= 9; byte = bytes[++at] as number) value = value * 10 + (byte - Ascii.zero);
        const whole = at - start;
        let places = 0;
        if (byte === Ascii.point) {
          byte = bytes[++at] as number;
          for (; (byte - Ascii.zero) >>> 0 <= 9; byte = bytes[++at] as number) value = value * 10 + (byte - Ascii.zero);
          places = at - start - whole - 1;
        }
        const isEnded = byte === delimiter || byte === Ascii.newline || byte === Ascii.return;
        isNumber = isEnded && whole > 0 && whole + places <= MAX_DIGITS;
        numbers[column] = isNumber ? value / (POWERS_OF_TEN[places] as number) : -1;
      }
      if (!isNumber) {
        // A header, or a footer, has no digit there.
        if (column === this.timeColumn && (byte - Ascii.zero) >>> 0 > 9) return NO_FIT;
        while (byte !== delimiter && byte !== Ascii.newline && byte !== Ascii.return) byte = bytes[++at] as number;
        if (use !== Use.none) this.keepText(column, start, at);
      }
      if (column === last) break;
      if (byte !== delimiter) return NO_FIT;
      byte = bytes[++at] as number;
    }
    if (byte === Ascii.return) byte = bytes[++at] as number;
    this.lineStart = lineStart;
    return byte === Ascii.newline ? at + 1 : NO_FIT;
  }

  /** A symbol or a side is mostly that of the row before, and then needs no new string. */
  private keepText(column: number, start: number, end: number): void {
    const before = this.cells[column] as string;
    if (column !== this.timeColumn && before.length === end - start) {
      let at = end;
      while (at > start && before.charCodeAt(at - 1 - start) === this.bytes[at - 1]) at--;
      if (at === start) return;
    }
    this.cells[column] = this.text.slice(start, end);
  }
}
