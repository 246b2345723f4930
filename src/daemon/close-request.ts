import * as z from 'zod';
import { parseOptions } from '../../config/explain-issue.js';
import { mergeConfigs, type RunConfig, runConfigSchema } from '../../config/schema.js';
import { anyCase } from '../../config/values.js';
import { InputError } from '../domain/errors.js';
import type { Address, Venues } from './venues.js';

/** They name a file, or a place that the keys would pass through. */
const NOT_BY_REQUEST = ['record', 'dataDir', 'proxy', 'alerts'];

const requestSchema = runConfigSchema.omit({ record: true, proxy: true }).extend({
  mode: anyCase(z.enum(['paper', 'live'])).default('paper'),
  afresh: z.boolean().optional(),
  expectedPosition: runConfigSchema.shape.position,
});

/** How to trade carries over from `defaults`. Sizes, prices and times do not: they were written for another close. */
function habitsOf({ duration, tick, sweep, strategy, urgency, tactic, guards }: RunConfig): RunConfig {
  const { limitPrice: _price, maxOrderSize: _size, ...general } = guards ?? {};
  return { duration, tick, sweep, strategy, urgency, tactic, guards: general };
}

/** The hedge too may only be somewhere that the daemon was given. */
function hedgeVenueOf(hedge: NonNullable<RunConfig['hedge']>, perp: Address, venues: Venues) {
  if ((hedge.venue ?? hedge.venueUrl) === undefined) return {};
  const { venue, venueUrl, environment, proxy } = venues.pick({ venue: perp.venue, ...hedge }).address;
  if (environment === perp.environment && proxy === perp.proxy) return { venue, venueUrl };
  throw new InputError(`A pair needs one environment and one proxy, and the daemon has others for ${venue}.`);
}

/** The body of a request to plan or start a close, as a config for one of the daemon's own venues. */
export function readCloseRequest(body: object, venues: Venues, defaults: RunConfig) {
  const barred = NOT_BY_REQUEST.find((key) => key in body);
  if (barred !== undefined)
    throw new InputError(`A request cannot set "${barred}". Only the daemon's own config and flags can.`);
  const { mode, afresh, expectedPosition, ...asked } = parseOptions(requestSchema, body);
  const { choice, address } = venues.pick(asked);
  const config = {
    ...mergeConfigs<RunConfig>(habitsOf(defaults), asked),
    ...address,
    ...(asked.hedge && { hedge: { ...asked.hedge, ...hedgeVenueOf(asked.hedge, address, venues) } }),
  };
  if (config.symbol === undefined) throw new InputError('"symbol" is missing. Add one, such as "BTC".');
  if ((config.duration ?? config.until) === undefined)
    throw new InputError('"duration" is missing. Add one, such as "30m", or give "until".');
  if (config.position !== undefined && (mode === 'live' || expectedPosition !== undefined)) {
    throw new InputError(
      '"position" is only for paper, and "expectedPosition" only for live. Say how much to close with "size".',
    );
  }
  return { mode, afresh, expectedPosition, config, venue: choice };
}

export type CloseRequest = ReturnType<typeof readCloseRequest>;
