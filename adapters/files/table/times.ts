import { Decimal } from '../../../src/domain/decimal.js';
import { LineError, quoted } from '../../../src/domain/file-errors.js';
import { epochMs } from '../reading/epoch.js';
import type { FileOptions } from '../reading/options.js';
import { bare } from './rows.js';
import { offsetMs, type Zone, zoneNamed } from './time-zone.js';

type DateOrder = FileOptions['dateOrder'];

const MONTHS = 'january february march april may june july august september october november december'.split(' ');
const WEEKDAY = /^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,?\s+/i;
const CLOCK = /(?:T|(?<=\d)D|,?\s+|_)(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,](\d+))?)?\s*([ap]m)?\s*(.*)$/i;
const COMPACT = /^(20\d\d)(\d\d)(\d\d)(?:[T ]?(\d\d)(\d\d)(\d\d)?(Z?))?$/;
const YEAR_FIRST = /^(\d{4})[-/.年](\d{1,2})[-/.月](\d{1,2})日?$/;
const YEAR_LAST = /^(\d{1,2})([-/.])(\d{1,2})\2(\d{4}|\d\d)$/;
const DAY_THEN_NAME = /^(\d{1,2})\.?[- ]?([a-z]{3,9})\.?[- ,]*(\d{4}|\d\d)$/i;
const NAME_THEN_DAY = /^([a-z]{3,9})\.? (\d{1,2}),? (\d{4})$/i;
const SCIENTIFIC = /^([1-4])[.,](\d+)e\+?0?(9|12|15|18)$/i;
const GROUPED = /^\d{1,3}([,.'’\s])\d{3}(?:\1\d{3}){2,5}(?:(?!\1)[.,]\d+)?$/;
/** Spreadsheets show six digits of a long number, and save only what they show. */
const ROUNDED_DIGITS = 7;

const monthNamed = (name: string) => MONTHS.findIndex((month) => month.startsWith(name.toLowerCase())) + 1;
const datePart = (text: string) => text.replace(WEEKDAY, '').replace(CLOCK, '');

/** Whether this is a date such as 01/02/2024. */
export const hasYearLast = (cell: string) => cell.length < 64 && YEAR_LAST.test(datePart(bare(cell)));

/** The order that some date among these proves, with a day above 12. Dates with dots always start with the day. */
export function provenOrder(cells: readonly string[]): DateOrder {
  for (const cell of cells) {
    const [, first, separator, second] = (cell.length < 64 && YEAR_LAST.exec(datePart(bare(cell)))) || [];
    if (Number(first) > 12 || separator === '.') return 'dmy';
    if (Number(second) > 12) return 'mdy';
  }
  return undefined;
}

/** Reads one column of times, as whole epoch milliseconds rounded up. */
export class TimeReader {
  private readonly order: DateOrder;
  private readonly zone: Zone | undefined;
  private readonly rounded: boolean;
  /** The rows of one book message share their time. */
  private last = { cell: '', time: 0 };

  /** `sample` is the top of the column. `assumeUtc` is told when a time names no zone and none was given. */
  constructor(
    private readonly column: string,
    sample: readonly string[],
    { dateOrder, timeZone }: FileOptions,
    private readonly assumeUtc: () => void,
  ) {
    const texts = sample.filter((cell) => cell.length < 64 && epochMs(cell) === undefined).map(bare);
    this.order = dateOrder;
    const zone = /(?<![a-z])(?:UTC|GMT)(?:\s*[-+]\d{1,2}(?::?\d\d)?)?/i.exec(column)?.[0] ?? timeZone;
    this.zone = zone === undefined ? undefined : zoneNamed(zone);
    const digits = texts.flatMap((text) => SCIENTIFIC.exec(text)?.[2]?.length ?? []);
    this.rounded = digits.length > 0 && digits.every((count) => count < ROUNDED_DIGITS);
  }

  read(cell: string): number {
    if (cell !== '' && cell === this.last.cell) return this.last.time;
    const time = epochMs(cell) ?? (cell.length < 64 ? this.readWritten(bare(cell)) : undefined);
    if (time !== undefined) {
      this.last = { cell, time };
      return time;
    }
    const isSerial = /^[3-6]\d{4}([.,]\d+)?$/.test(cell.trim());
    throw this.refuse(
      cell,
      isSerial
        ? "looks like a spreadsheet's day number. Format the column as yyyy-mm-dd hh:mm:ss and save it again."
        : 'is not a time. Use epoch s, ms, µs or ns, or a date such as 2024-08-08T23:54:15Z.',
    );
  }

  private refuse(cell: string, problem: string): LineError {
    return new LineError(`${quoted(cell)} in column ${quoted(this.column)} ${problem}`);
  }

  private readWritten(text: string): number | undefined {
    if (SCIENTIFIC.test(text)) {
      if (!this.rounded) return epochMs(new Decimal(text.replace(',', '.')).toFixed());
      throw this.refuse(text, 'has lost its last digits, as spreadsheets do to long numbers. Use the original file.');
    }
    const separator = GROUPED.exec(text)?.[1];
    const epoch = epochMs(separator === undefined ? text : text.replaceAll(separator, ''));
    if (epoch !== undefined) return epoch;
    const compact = COMPACT.exec(text);
    if (compact === null) return this.readCalendar(text);
    const [, year, month, day, hour = '00', minute = '00', second = '00', zone = ''] = compact;
    return this.readCalendar(`${year}-${month}-${day} ${hour}:${minute}:${second}${zone}`);
  }

  private readCalendar(text: string): number | undefined {
    const [written = 0, month = 0, day = 0] = this.dateOf(datePart(text), text) ?? [];
    const year = written < 100 ? 2000 + written : written;
    const [, hours = '0', minute = '0', second = '0', fraction = '', half, zoneText = ''] = CLOCK.exec(text) ?? [];
    const hour = half === undefined ? Number(hours) : (Number(hours) % 12) + (/p/i.test(half) ? 12 : 0);
    const midnight = new Date(Date.UTC(year, month - 1, day));
    const isDate = midnight.getUTCMonth() === month - 1 && midnight.getUTCDate() === day && year > 2000 && year < 2128;
    if (!isDate || Number(hours) > (half ? 12 : 23) || Number(minute) > 59 || Number(second) > 59) return undefined;
    const milliseconds = Math.ceil(Number(fraction.padEnd(6, '0').slice(0, 6)) / 1_000);
    const wallClock = midnight.getTime() + ((hour * 60 + Number(minute)) * 60 + Number(second)) * 1_000 + milliseconds;

    if (zoneText !== '') {
      const offset = offsetMs(zoneText);
      if (offset !== undefined) return wallClock - offset;
      throw this.refuse(text, 'names its zone in a way that has several meanings. Write an offset, such as +01:00.');
    }
    if (this.zone === undefined) this.assumeUtc();
    const instants = this.zone?.(wallClock) ?? [wallClock];
    if (instants.length === 1) return instants[0];
    throw this.refuse(text, 'falls in a change of summer time, so it is not one instant. Export the times in UTC.');
  }

  /** Year, month, day. */
  private dateOf(date: string, cell: string): number[] | undefined {
    const yearFirst = YEAR_FIRST.exec(date);
    if (yearFirst !== null) return yearFirst.slice(1).map(Number);
    const [, day, name, year] = DAY_THEN_NAME.exec(date) ?? [];
    if (name !== undefined) return [Number(year), monthNamed(name), Number(day)];
    const nameFirst = NAME_THEN_DAY.exec(date);
    if (nameFirst !== null) return [Number(nameFirst[3]), monthNamed(nameFirst[1] ?? ''), Number(nameFirst[2])];
    const [, first, , second, last] = (YEAR_LAST.exec(date) ?? []).map(Number);
    if (first === undefined || second === undefined || last === undefined) return undefined;
    if (this.order === undefined && first !== second) {
      throw this.refuse(cell, 'could start with the day or the month. Say which with --date-order dmy or mdy.');
    }
    return this.order === 'mdy' ? [last, first, second] : [last, second, first];
  }
}
