import * as z from 'zod';
import { Decimal } from '../src/domain/decimal.js';
import type { SizeRequest } from '../src/domain/sizes.js';
import { formatDuration, parseDuration } from '../src/domain/units.js';
import type { When } from '../src/domain/when.js';

// Each of these takes what a flag gives, a string, as well as what YAML may have made of the same text.

const NUMBER = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d{1,2})?$/i;
const ISO_TIME = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?) ?(Z|UTC|[-+]\d\d:?\d\d)?)?$/i;
const TIME_OF_DAY = /^(\d\d?)(:\d\d(?::\d\d)?) ?(Z|UTC|[-+]\d\d:?\d\d)?$/i;
/** "$50k", "50k USDT", "1.5BTC", "5 1000SHIB". A k or m that runs into a name is left in it: it may be kSHIB or MKR. */
const AMOUNT =
  /^(\$?)\s*\+?([1-9]\d{0,2}(?:,\d{3})+(?:\.\d+)?|(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d{1,2})?)(?:\s*([km])(?![a-z\d]))?\s*(\$|(?:(?<=\s)\d*)?[a-z][a-z\d]*)?$/i;
const LONGEST_DURATION_MS = 366 * 86_400_000;

/** What a parser returns when it knows more of what is wrong than that it expected something else. */
class Problem {
  constructor(readonly message: string) {}
}

function value<T>(expected: string, parse: (text: string) => T | Problem | undefined) {
  return z.unknown().transform((input, context) => {
    const isScalar = typeof input === 'string' || typeof input === 'number';
    const parsed = (isScalar ? parse(String(input).trim()) : undefined) ?? new Problem(`expected ${expected}.`);
    if (parsed instanceof Problem) context.addIssue({ code: 'custom', message: parsed.message, input });
    return parsed as T;
  });
}

/** Lower-cases text before `schema` sees it. */
export const anyCase = <Schema extends z.ZodType>(schema: Schema) =>
  z.preprocess((given: z.input<Schema>) => (typeof given === 'string' ? given.trim().toLowerCase() : given), schema);

function decimalWhere(text: string, allowed: (amount: Decimal) => boolean): Decimal | undefined {
  const amount = NUMBER.test(text) ? new Decimal(text) : undefined;
  return amount && allowed(amount) ? amount : undefined;
}

export const decimal = (expected: string, allowed: (amount: Decimal) => boolean) =>
  value(expected, (text) => decimalWhere(text, allowed)?.toString());

export const positiveDecimal = decimal('a number above 0, such as 0.5, without commas or a unit', (amount) =>
  amount.gt(0),
);

export const priceOrNone = value('a price above 0, without commas or a unit, or none', (text) =>
  /^none$/i.test(text) ? 'none' : decimalWhere(text, (price) => price.gt(0))?.toString(),
);

export const number = (expected: string, allowed: (amount: number) => boolean) =>
  value(expected, (text) => (NUMBER.test(text) && allowed(Number(text)) ? Number(text) : undefined));

export const gapBps = number(
  'a gap in basis points, which may be negative, such as 5 or -2.5',
  (bps) => Math.abs(bps) < 10_000,
);

export const gapOrNone = value('a gap in basis points, such as 5 or -2.5, or none', (text) =>
  /^none$/i.test(text) ? 'none' : gapBps.safeParse(text).data,
);

function lengthOfTime(text: string, shortestMs: number): number | Problem | undefined {
  if (text === '1M') return new Problem('could be a minute or, as on a chart, a month. Write 1min or 30d.');
  const ms = parseDuration(text);
  if (ms === undefined) return undefined;
  if (ms > LONGEST_DURATION_MS)
    return new Problem(`is too long. The longest is ${formatDuration(LONGEST_DURATION_MS)}.`);
  return ms < shortestMs ? new Problem(`is too short. The shortest is ${formatDuration(shortestMs)}.`) : Math.round(ms);
}

export const duration = (example: string, shortestMs = 1) =>
  value(`a length of time with its unit (ms, s, m, h or d), such as ${example}`, (text) =>
    lengthOfTime(text, shortestMs),
  );

export const fraction = value('a share such as 10% or 0.1, above 0 and at most 100%', (text) => {
  const share = text.endsWith('%')
    ? decimalWhere(text.slice(0, -1).trim(), () => true)?.div(100)
    : decimalWhere(text, () => true);
  return share?.gt(0) && share.lte(1) ? share.toNumber() : undefined;
});

function sizeRequest(text: string): SizeRequest | Problem | undefined {
  if (/^all$/i.test(text)) return { percent: '100' };
  if (text.endsWith('%')) {
    const percent = text.slice(0, -1).trim();
    return decimalWhere(percent, (share) => share.gt(0) && share.lte(100)) && { percent };
  }
  const [, dollar = '', digits = '', multiple = '', name = ''] = AMOUNT.exec(text) ?? [];
  const amount = digits.replaceAll(',', '');
  if (/^[1-9]\d{0,2},\d{3}$/.test(digits))
    return new Problem(`could be ${amount} or ${digits.replace(',', '.')}. Write it without the comma.`);
  // A shell reads the "$5" of an unquoted $50k as a variable.
  if (/^(0{2,}|0+[km])$/i.test(text))
    return new Problem("is not above 0. If you typed a $, use single quotes: '$50k'.");
  if (decimalWhere(amount, (size) => size.gt(0)) === undefined) return undefined;
  if (multiple !== '' && dollar + name === '') {
    const whole = new Decimal(amount).times(/k/i.test(multiple) ? 1e3 : 1e6);
    const quoted = `'$${digits}${multiple}', in single quotes`;
    return new Problem(`could be ${whole} coins or ${whole} in money. Write ${whole}, or ${quoted}.`);
  }
  if (dollar !== '' && !/^(usd\w?)?$/i.test(name)) return new Problem(`could be in dollars or in ${name}. Keep one.`);
  const unit = multiple + (name || dollar);
  return unit === '' ? { amount } : { amount, unit };
}

export const size = value(
  "a size such as 10, '1.5 BTC' or '$50k', a share such as 50%, or all; above 0 and at most 100%",
  sizeRequest,
);

function timeOfDay(text: string): When | Problem | undefined {
  const [, hours = '', rest, zone] = TIME_OF_DAY.exec(text) ?? [];
  const clock = `${hours.padStart(2, '0')}${rest}`;
  const ofDayMs = Date.parse(`1970-01-01T${clock}${zoneOf(zone)}`);
  if (Number.isNaN(ofDayMs)) return undefined;
  return zone === undefined ? new Problem(withoutZone(clock)) : { ofDayMs };
}

function dateAndTime(text: string): When | Problem | undefined {
  const [, date, clock, zone] = ISO_TIME.exec(text) ?? [];
  const parsed = Date.parse(`${date}T${clock ?? '00:00'}${zoneOf(zone)}`);
  // Date.parse would roll the 30th of February over into March.
  if (Number.isNaN(parsed) || !new Date(`${date}T00:00Z`).toISOString().startsWith(`${date}`)) return undefined;
  return clock !== undefined && zone === undefined ? new Problem(withoutZone(`${date}T${clock}`)) : parsed;
}

const zoneOf = (zone = 'Z') => (/^(z|utc)$/i.test(zone) ? 'Z' : zone);
const withoutZone = (time: string) =>
  `expected a time with its zone: this could be UTC or your local time. Write ${time}Z for UTC, or like ${time}+02:00.`;

function moment(text: string): When | Problem | undefined {
  if (!text.startsWith('+')) return timeOfDay(text) ?? dateAndTime(text);
  const afterMs = lengthOfTime(text.slice(1).trim(), 0);
  return typeof afterMs === 'number' ? { afterMs } : afterMs;
}

const A_TIME = 'a time with its zone, such as 2025-01-31T14:00:00Z or 14:00Z, or a time from now, such as +10m';

export const time = value(A_TIME, moment);

export const timeOrFunding = value<When | 'funding'>(`funding, or ${A_TIME}`, (text) =>
  /^funding$/i.test(text) ? 'funding' : moment(text),
);
