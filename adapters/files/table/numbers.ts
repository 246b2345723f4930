import { LineError, quoted } from '../../../src/domain/file-errors.js';
import { bare, isBlank } from './rows.js';

export type Mark = '.' | ',';

/** Longer than any number, and short enough for the patterns below to be quick. */
const MAX_CHARACTERS = 200;
const SIMPLE = /^-?\d+(\.\d+)?(e[-+]?\d{1,3})?$/i;
/** 1,234 or 1.234: a thousand and more, or one and a bit. */
const EITHER_WAY = /^[-+]?[1-9]\d{0,2}[.,]\d{3}$/;
const CURRENCY = /^\p{Sc}\s*|(?<=^-)\p{Sc}|\s*(\p{Sc}|USD[TC]?)$/gu;

/** Thousands are grouped by threes, or in India by twos before the last three. */
const written = (mark: string, group: string) =>
  new RegExp(
    `^([-+]?)(\\d*|[1-9]\\d{0,2}(?:[${group}]\\d{2,3})*[${group}]\\d{3})(?:[${mark}](\\d*))?(e[-+]?\\d{1,3})?$`,
    'i',
  );
const FORMS = { '.': written('.', ",'’\\s_"), ',': written(',', ".'’\\s_") };

function tidy(cell: string): string {
  if (cell.length > MAX_CHARACTERS) return '';
  const text = bare(cell).replace(/[−–]/g, '-');
  return text
    .replace(/^\((.*)\)$/, '-$1')
    .replace(CURRENCY, '')
    .replace(/^([\d.,]+)-$/, '-$1');
}

function parseWith(text: string, mark: Mark, exponent = 0): number | undefined {
  const [, sign, whole, fraction = '', power = 'e0'] = FORMS[mark].exec(text) ?? [];
  // 3,651e-05 is never 3651e-05.
  if (whole === undefined || whole + fraction === '' || (/\D/.test(whole) && /e/i.test(text))) return undefined;
  // Shifting the exponent keeps 0.01% exactly equal to 0.0001.
  return Number(`${sign}${whole.replace(/\D/g, '')}.${fraction}e${Number(power.slice(1)) + exponent}`);
}

/** The decimal mark that a cell can only be read with. */
function provenMark(cell: string): Mark | undefined {
  const text = tidy(cell).replace(/\s*%$/, '');
  if (/e/i.test(text)) return undefined;
  const [point, comma] = [parseWith(text, '.'), parseWith(text, ',')];
  return point === undefined ? (comma === undefined ? undefined : ',') : comma === undefined ? '.' : undefined;
}

/** The mark that most of these cells prove. A stray cell with the other is then reported as the odd one. */
export function markOf(cells: readonly string[]): Mark | undefined {
  const votes = { '.': 0, ',': 0 };
  for (const cell of cells) {
    const mark = /[.,]/.test(cell) ? provenMark(cell) : undefined;
    if (mark !== undefined && ++votes[mark] === 20) break;
  }
  return votes[','] > votes['.'] ? ',' : votes['.'] > 0 ? '.' : undefined;
}

/** Reads the numbers of one file, which all have the same decimal mark. */
export class NumberReader {
  constructor(private mark: Mark | undefined) {}

  get hasDecimalPoint(): boolean {
    return this.mark === '.';
  }

  /** Undefined for a blank. The result is multiplied by ten to the `exponent`. */
  read(cell: string | undefined, column: string, exponent = 0): number | undefined {
    if (cell === undefined || isBlank(cell)) return undefined;
    const value =
      this.mark === '.' && exponent === 0 && SIMPLE.test(cell) ? Number(cell) : this.parse(cell, column, exponent);
    if (value !== undefined && Number.isFinite(value)) return value;
    const mark = this.mark !== undefined && provenMark(cell) ? ` with "${this.mark}" as the decimal mark` : '';
    throw new LineError(`${quoted(cell)} in column ${quoted(column)} is not a number${mark}. Mend or remove the line.`);
  }

  private parse(cell: string, column: string, exponent: number): number | undefined {
    const text = tidy(cell);
    this.mark ??= provenMark(cell);
    if (this.mark === undefined && EITHER_WAY.test(text)) {
      throw new LineError(
        `${quoted(cell)} in column ${quoted(column)} could have a decimal mark or a thousands mark. ` +
          'Say which with --decimal-mark point or --decimal-mark comma.',
      );
    }
    // Beside an exponent, either mark can only be the decimal one.
    const mark = /e/i.test(text) ? (text.includes(',') ? ',' : '.') : this.mark;
    return parseWith(text, mark ?? '.', exponent);
  }
}
