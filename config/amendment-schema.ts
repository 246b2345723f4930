import * as z from 'zod';
import type { Amendment } from '../src/engine/amendment.js';
import { runConfigSchema } from './schema.js';
import { gapOrNone, priceOrNone } from './values.js';

const nullAsNone = (given: unknown) => (given === null ? 'none' : given);

/** What `amend` takes, from flags, code or HTTP: the config's own keys and values, and `none` for either limit. */
export const amendmentSchema = runConfigSchema
  .pick({ size: true, duration: true, until: true, urgency: true })
  .extend({
    limitPrice: z.preprocess(nullAsNone, priceOrNone).optional(),
    limitBasisBps: z.preprocess(nullAsNone, gapOrNone).optional(),
  })
  .refine(({ duration, until }) => duration === undefined || until === undefined, {
    path: ['until'],
    message: 'sets the deadline, as "duration" does. Keep one.',
  })
  .transform(
    ({ duration, limitPrice, limitBasisBps, ...rest }): Amendment => ({
      ...rest,
      ...(duration !== undefined && { durationMs: duration }),
      ...(limitPrice !== undefined && { limitPrice: limitPrice === 'none' ? null : limitPrice }),
      ...(limitBasisBps !== undefined && { limitBasisBps: limitBasisBps === 'none' ? null : limitBasisBps }),
    }),
  );
