import { formatDuration } from '../../domain/units.js';
import type { RunState } from '../../engine/run-state.js';
import { waitingFor } from '../../engine/summarize.js';
import { grouped, waitInWords } from './format.js';
import type { Explanation } from './view.js';

// A run that the trader has told to wait, or to hurry.

const restOf = ({ remaining, instrument }: RunState) => `${grouped(remaining)} ${instrument.sizeUnit}`;

export function explainWait(state: RunState, isPaused: boolean): Explanation | undefined {
  const { waiting, deadline, start } = state.header;
  if (waiting === undefined) return undefined;
  const awaited = waitInWords(waitingFor(waiting));
  const time =
    waiting.durationMs === undefined && (waiting.above ?? waiting.below) !== undefined
      ? 'by its deadline, so a late start leaves less time'
      : `over ${formatDuration(waiting.durationMs ?? Math.max(0, deadline - (waiting.at ?? start)))}`;
  const about = waiting.worth === undefined ? '' : 'about ';
  const then = `It will then ${state.side} ${state.isRushed ? `${restOf(state)} at once` : `${about}${restOf(state)} ${time}`}.`;
  const details = [
    then,
    `No order has been sent. Costs will count from the ${state.hedge ? 'gap' : 'price'} when it begins.`,
  ];
  return isPaused
    ? { tone: 'warning', headline: `Paused. Once resumed, it waits for ${awaited}.`, details }
    : { tone: 'normal', headline: `Waiting for ${awaited}.`, details };
}

export function explainRush(state: RunState): Explanation {
  const { maxSlippageBps, limitPrice } = state.header.settings.guards;
  const limit = limitPrice === undefined ? '' : `, and never past the limit price of ${grouped(limitPrice)}`;
  return {
    tone: 'warning',
    headline: `Told to finish: crossing the spread for the last ${restOf(state)}.`,
    details: [
      `It goes at most ${maxSlippageBps} bp beyond the best price in each half minute${limit}.`,
      ...(state.hedge ? ['Each order waits until the hedge has made room for it.'] : []),
      `Whatever is left in ${formatDuration(Math.max(0, state.endsAt - state.lastHeard))} stays open.`,
    ],
  };
}
