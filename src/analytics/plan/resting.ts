import { makerBand } from '../../engine/tactics.js';
import type { Outlook } from './schedule.js';

// Assumptions, not measurements. docs/results.md says how far replays fall from them.

/** Even in a busy market the price sometimes runs away, and the order has to cross. */
const MOST_MAKER_SHARE = 0.9;
const MAKER_SHARE_WITHOUT_VOLUME = 0.5;
/** The usual resting order, as a share of the tactic's band. */
const CLIP_OF_BAND = 0.7;
/** A resting fill gives back the half spread that it earned, and this many seconds of price noise besides. */
const ADVERSE_SECONDS = 1;

export function bandOf({ liquidation: { settings, size, durationMs } }: Outlook): number {
  return settings.tactic === 'taker' ? 0 : makerBand(settings.urgency, size.toNumber(), durationMs);
}

/** The share of trading at `pace` (size per second) that is expected to fill by resting. */
export function makerShareAt(outlook: Outlook, pace: number): number {
  const { liquidation, market, calibration } = outlook;
  if (liquidation.settings.tactic === 'taker') return 0;
  if (calibration.volumeRate === undefined) return MAKER_SHARE_WITHOUT_VOLUME;
  const clip = CLIP_OF_BAND * bandOf(outlook);
  // Either side's queue at one instant is noisy, so both are averaged.
  const queue = (market.sizeAt('buy', market.bid) + market.sizeAt('sell', market.ask)) / 2;
  // Half of the volume hits our side, and must clear the queue and then the clip. A new clip takes a tick to place.
  const secondsPerClip = (queue + clip) / (calibration.volumeRate / 2) + liquidation.settings.tickMs / 1_000;
  return Math.min(MOST_MAKER_SHARE, clip / secondsPerClip / pace);
}

/** The price move against each unit filled by resting. */
export function adverseMove({ market, calibration }: Outlook): number {
  return (market.ask - market.bid) / 2 + calibration.model.perpVolatility * Math.sqrt(ADVERSE_SECONDS);
}
