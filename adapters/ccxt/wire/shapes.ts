import * as z from 'zod';
import { Decimal } from '../../../src/domain/decimal.js';

// Venues send numbers as text or as numbers, and ccxt quotes them all when one is too long for a double.

const numeral = z.union([z.number(), z.string().regex(/^-?\d+(\.\d+)?(e[-+]?\d{1,2})?$/i)]);

/** Venues say "none" with null, an empty string or a missing field. */
export const optional = <T>(shape: z.ZodType<T>) =>
  z.preprocess((value) => (value === '' || value === null ? undefined : value), shape.optional());

export const decimal = numeral.transform((value) => new Decimal(value));
export const unsigned = decimal.refine((value) => value.gte(0), 'is negative');
export const positive = decimal.refine((value) => value.gt(0), 'is not positive');
export const double = numeral.transform(Number);
/** A price that the venue may lack, which it says with a zero too. */
export const priceOrNone = optional(double).transform((value) =>
  value !== undefined && value > 0 ? value : undefined,
);
export const averageOrNone = optional(decimal).transform((value) => (value?.gt(0) ? value : undefined));
/** What is only shown must never fail a reading of the position. */
export const shown = {
  entryPrice: averageOrNone.catch(undefined),
  markPrice: priceOrNone.catch(undefined),
  unrealized: optional(decimal).catch(undefined),
};
/** Printable and short, since ids reach journals and terminals. */
export const id = z.union([z.string().regex(/^[\x21-\x7e]{1,128}$/), z.int()]).transform(String);
/** Other programs' client ids can be any text. One that is unprintable is certainly not ours. */
export const label = optional(id).catch(undefined);
export const side = z
  .string()
  .toLowerCase()
  .pipe(z.enum(['buy', 'sell']));

export function read<T>(shape: z.ZodType<T>, value: unknown, what: string): T {
  const result = shape.safeParse(value);
  if (result.success) return result.data;
  const [issue] = result.error.issues;
  throw new Error(`the venue's ${what} is not as expected (${[...(issue?.path ?? []), issue?.message].join(' ')})`);
}

/** One field of a message that has not been checked yet. */
export const field = (value: unknown, name: string): unknown =>
  typeof value === 'object' && value !== null ? Reflect.get(value, name) : undefined;
