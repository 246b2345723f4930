import { join } from 'node:path';
import { requiredDuration, venueAddress } from '../../../config/resolve.js';
import type { RunConfig } from '../../../config/schema.js';
import { InputError, messageOf } from '../../domain/errors.js';
import type { Host } from '../host.js';
import { type PreparedLiveRun, prepareLiveRun } from './live.js';
import { isAll, withExactSymbol } from './survey.js';

export interface PreparedSeveral {
  readonly runs: readonly PreparedLiveRun[];
  /** With "all": why each of the other positions cannot be closed. */
  readonly leftOut: readonly string[];
}

/** An amount or a price belongs to one market. */
function refuseOneMarketTerms({ size, guards, startAbove, startBelow, instrument }: RunConfig): void {
  if (size !== undefined && 'amount' in size) {
    throw new InputError(
      'With several positions, that size could be for each of them or for all together. Give a share, such as 50%, or close them one by one.',
    );
  }
  const { limitPrice, maxOrderSize } = guards ?? {};
  const { takerFeeBps: _taker, makerFeeBps: _maker, ...rules } = instrument ?? {};
  const given = Object.entries({ limitPrice, maxOrderSize, startAbove, startBelow, ...rules });
  const [key] = given.find(([, value]) => value !== undefined) ?? [];
  if (key !== undefined)
    throw new InputError(`One ${key} cannot suit several markets. Leave it out, or close them one by one.`);
}

async function everyPosition(host: Host, config: RunConfig): Promise<RunConfig[]> {
  const venue = venueAddress(config);
  const held = await (await host.connections.get(venue, 'trading')).positions();
  const chosen = held.filter(({ size }) => config.leg === undefined || size.isPositive() === (config.leg === 'long'));
  if (chosen.length === 0) throw new InputError(`This account has no perpetual position on ${venue.id} to close.`);
  return chosen.map(({ instrument, leg }) => ({ ...config, venue: venue.id, symbol: instrument.symbol, leg }));
}

async function namedPositions(host: Host, config: RunConfig): Promise<RunConfig[]> {
  const names = (config.symbol ?? '').split(',').flatMap((name) => name.trim() || []);
  const found = await Promise.all(names.map((symbol) => withExactSymbol(host, { ...config, symbol }, 'trading')));
  const symbols = found.map((each) => each.config.symbol);
  const twice = symbols.find((symbol, at) => symbols.indexOf(symbol) < at);
  if (twice !== undefined) throw new InputError(`${twice} is named twice. Name each position once.`);
  if (found.length === 0) throw new InputError('No symbol was given. Add --symbol BTC,ETH, or --symbol all.');
  return found.map((each) => each.config);
}

const labelOf = ({ symbol, leg }: RunConfig) => [symbol, leg].filter(Boolean).join(' ');

/** One run for each position named. Those named must all be fit to close; "all" closes those that are. */
export async function prepareSeveral(host: Host, config: RunConfig): Promise<PreparedSeveral> {
  requiredDuration(config);
  refuseOneMarketTerms(config);
  if (config.hedge !== undefined)
    throw new InputError('A hedge belongs to one position. Close each pair with a command of its own.');
  const isEvery = isAll(config.symbol);
  const configs = await (isEvery ? everyPosition : namedPositions)(host, config);
  const outcomes = await Promise.allSettled(
    configs.map((each) => {
      // Recordings that shared a folder would be replayed as one.
      const record = each.record && join(each.record, labelOf(each).replace(/\W+/g, '_'));
      return prepareLiveRun(host, { ...each, record });
    }),
  );
  const runs = outcomes.flatMap((outcome) => (outcome.status === 'fulfilled' ? [outcome.value] : []));
  const failures = outcomes.flatMap((outcome, at) =>
    outcome.status === 'rejected' ? [{ error: outcome.reason, label: labelOf(configs[at] as RunConfig) }] : [],
  );
  const leftOut = failures.map(({ label, error }) => `${label}: ${messageOf(error)}`);
  if (failures.length === 0 || (isEvery && runs.length > 0)) return { runs, leftOut };
  await Promise.all(runs.map((run) => run.cancel()));
  const Failure = failures.every(({ error }) => error instanceof InputError) ? InputError : Error;
  throw new Failure(`${leftOut.join('\n')}\nNothing was sent.`);
}
