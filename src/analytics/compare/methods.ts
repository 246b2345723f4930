import { defaultTactic } from '../../../config/resolve.js';
import { needsIndex, type StrategyName } from '../../../strategies/names.js';
import { InputError } from '../../domain/errors.js';
import type { FeedTraits } from '../../domain/feed.js';
import type { TacticName } from '../../domain/settings.js';
import type { Method } from './types.js';

export interface MethodChoice {
  readonly strategies?: readonly StrategyName[];
  readonly tactics?: readonly TacticName[];
  readonly baseline?: Method;
}

export const TAKER_TWAP: Method = { strategy: 'twap', tactic: 'taker' };

export const methodName = ({ strategy, tactic }: Method): string => `${strategy}/${tactic}`;

/** Without funding, almgren-chriss is funding-aware over again, and optimal has nothing to gain. */
function usualStrategies({ funding, index }: FeedTraits): StrategyName[] {
  if (!funding) return ['twap', 'funding-aware'];
  return ['twap', 'almgren-chriss', 'funding-aware', ...(index ? (['optimal'] as const) : [])];
}

/** The baseline, then every other pair of strategy and tactic. Refuses any that the feed cannot judge. */
export function methodsFor(choice: MethodChoice, traits: FeedTraits): Method[] {
  const { strategies = usualStrategies(traits), baseline = TAKER_TWAP } = choice;
  const tactics = choice.tactics ?? (traits.trades ? ['taker', defaultTactic(traits)] : ['taker']);
  const all = [baseline, ...tactics.flatMap((tactic) => strategies.map((strategy) => ({ strategy, tactic })))];
  for (const { strategy, tactic } of all) {
    if (needsIndex(strategy) && !traits.index) {
      throw new InputError(
        `The strategy ${strategy} needs an index price, and the feed has none. Add a file of spot prices with --index, or leave it out.`,
      );
    }
    if (tactic !== 'taker' && !traits.trades) {
      throw new InputError(
        `The feed has no trades, so no resting order could fill and ${tactic} cannot be judged. Add a file of trades, or use --tactic taker.`,
      );
    }
  }
  return [...new Map(all.map((method) => [methodName(method), method])).values()];
}
