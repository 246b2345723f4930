import * as z from 'zod';
import type { Amendment } from '../src/engine/amendment.js';
import { runConfigSchema } from './schema.js';
import { priceOrNone } from './values.js';

/** What `amend` takes, from flags, code or HTTP: the config's own keys and values, and `limitPrice: none`. */
export const amendmentSchema = runConfigSchema
  .pick({ size: true, duration: true, until: true, urgency: true })
  .extend({ limitPrice: z.preprocess((given: unknown) => (given === null ? 'none' : given), priceOrNone).optional() })
  .refine(({ duration, until }) => duration === undefined || until === undefined, {
    path: ['until'],
    message: 'sets the deadline, as "duration" does. Keep one.',
  })
  .transform(
    ({ duration, limitPrice, ...rest }): Amendment => ({
      ...rest,
      ...(duration !== undefined && { durationMs: duration }),
      ...(limitPrice !== undefined && { limitPrice: limitPrice === 'none' ? null : limitPrice }),
    }),
  );
