import * as z from 'zod';
import { errors } from '../wire/ccxt-parts.js';
import { field, read } from '../wire/shapes.js';
import type { Holding, ListedHolding } from './private-api.js';

/** Rows of any market, each named by its field `name`. */
export const listedBy = (name: string, holding: z.ZodType<Holding>) =>
  z.array(z.unknown()).transform((rows) =>
    rows.map(
      (row): ListedHolding => ({
        ...read(holding, row, 'position'),
        marketId: read(z.string(), field(row, name), 'position'),
      }),
    ),
  );

/** For a product that the account may never have opened, or the key may not see: the venue's refusal means none. */
export function noneIfRefused(error: unknown): never[] {
  if (error instanceof errors.ExchangeError) return [];
  throw error;
}
