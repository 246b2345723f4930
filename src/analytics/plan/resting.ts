import { makerBand } from '../../engine/tactics.js';
import type { Outlook } from './schedule.js';
import type { RestingBasis } from './types.js';

/** Until trial orders have filled, a fill is taken to give back its half spread and one second's price swing. */
const PRIOR_LOSS = { seconds: 1, fills: 10 };
/** And an order at the touch to fill this often. The guess counts as this much watching. */
const PRIOR_FILLS = { perSecond: 0.1, seconds: 60 };
/** The usual resting order, as a share of the tactic's band. */
const CLIP_OF_BAND = 0.7;
/** Others rest there too, so this is the most that we get of the flow that comes to our side. */
const MOST_OF_FLOW = 0.5;
/** Beside an order that stays at the touch, `adaptive` steps away from some bad moves, and ahead of some queues. */
const ADAPTIVE = { adverseMove: 0.75, turns: 1.5 };
const AT_THE_TOUCH = { adverseMove: 1, turns: 1 };
const BPS = 10_000;

const rests = ({ liquidation }: Outlook) => liquidation.settings.tactic !== 'taker' && liquidation.traits.trades;

const skillOf = ({ liquidation }: Outlook) => (liquidation.settings.tactic === 'adaptive' ? ADAPTIVE : AT_THE_TOUCH);

export function bandOf({ liquidation: { settings, size, durationMs } }: Outlook): number {
  return settings.tactic === 'taker' ? 0 : makerBand(settings.urgency, size.toNumber(), durationMs);
}

/** The mean of the ticks seen, since the spread at one instant is noisy. */
export function halfSpread({ market, touch }: Outlook): number {
  return (touch?.seconds ? (touch.spread / touch.seconds) * market.mid : market.ask - market.bid) / 2;
}

/** The share of trading at `pace` (size per second) that is expected to fill by resting. */
export function makerShareAt(outlook: Outlook, pace: number): number {
  if (!rests(outlook)) return 0;
  const { fills = 0, seconds = 0 } = outlook.touch ?? {};
  const { volumeRate = Number.POSITIVE_INFINITY } = outlook.calibration;
  // Fills and volume are both counted over two sides, and we rest on one.
  const turnsPerSecond = (fills / 2 + PRIOR_FILLS.perSecond * PRIOR_FILLS.seconds) / (seconds + PRIOR_FILLS.seconds);
  const byTurns = skillOf(outlook).turns * turnsPerSecond * CLIP_OF_BAND * bandOf(outlook);
  const byFlow = (MOST_OF_FLOW * volumeRate) / 2;
  const capacity = 1 / (1 / byTurns + 1 / byFlow);
  // Fills come at random, so even a market that could just keep up leaves some to cross.
  return 1 - Math.exp(-capacity / pace);
}

/** How far the mid moves against each unit filled by resting, from where it stood half a spread away. */
export function adverseMove(outlook: Outlook): number {
  const { market, calibration, touch } = outlook;
  const prior = calibration.model.perpVolatility * Math.sqrt(PRIOR_LOSS.seconds);
  const loss = ((touch?.loss ?? 0) * market.mid + PRIOR_LOSS.fills * prior) / ((touch?.valued ?? 0) + PRIOR_LOSS.fills);
  return skillOf(outlook).adverseMove * Math.max(0, halfSpread(outlook) + loss);
}

export function restingBasis(outlook: Outlook): RestingBasis | null {
  if (!rests(outlook)) return null;
  const { valued = 0, spanMs = 0 } = outlook.touch ?? {};
  return {
    adverseBps: (adverseMove(outlook) / outlook.market.mid) * BPS,
    measuredShare: valued / (valued + PRIOR_LOSS.fills),
    ticksMs: spanMs,
  };
}
