import type { RunConfig } from '../../../config/schema.js';
import type { Liquidation } from '../../domain/settings.js';
import { formatDuration } from '../../domain/units.js';
import { indented, sections, wrapped } from './prose.js';
import { table } from './terminal.js';

/** The model market has defaults of its own. Says why, for those that the trader did not choose. */
function whySettings({ strategy, tactic }: RunConfig, { settings }: Liquidation): string {
  const reasons = [
    ...(strategy === undefined && settings.strategy === 'optimal'
      ? ['Funding here is paid all the time, by a formula that the strategy "optimal" is made for.']
      : []),
    ...(tactic === undefined
      ? ['There is no order book to rest an order in, so the tactic is "taker": every order trades at once.']
      : []),
  ];
  const onVenue =
    'On a venue the defaults are "funding-aware", which plans around the published rate, and "adaptive", which rests orders to pay less.';
  return reasons.length === 0 ? '' : wrapped([...reasons, onVenue].join(' '));
}

export function modelMarketIntroduction(given: RunConfig, liquidation: Liquidation): string {
  const { position, instrument, durationMs } = liquidation;
  const held = `${position.isNegative() ? 'short' : 'long'} of ${position.abs()} ${instrument.sizeUnit}`;
  return sections([
    wrapped(
      `This is practice on the model market: made-up prices, no exchange and no money. You hold a ${held} and have ${formatDuration(durationMs)}, played fast. Costs are in basis points (bp): 1 bp is 0.01%, or 100 USDT on a million.`,
    ),
    whySettings(given, liquidation),
  ]);
}

export const NEXT_STEPS = `Try next (in a checkout, "npm link" puts unwind on your PATH)\n${indented(
  table([
    ['unwind paper --ui', 'this run again, with charts in your browser'],
    ['unwind sandbox', 'a practice exchange, to rehearse a real close'],
    ['docs/first-close.md', 'from there to your own position, step by step'],
  ]),
)}`;
