import type { Parameter } from '../../domain/calibration.js';
import type { RunSummary } from '../../domain/summary.js';
import { formatDuration } from '../../domain/units.js';
import { significant } from './format.js';
import type { ModelValue } from './view.js';

/** The close that the model was calibrated for. */
interface Scale {
  readonly price: number;
  readonly size: number;
  readonly durationMs: number;
}

/** Journals and JSON give an urgency's value in the model after its name. It tells a trader nothing. */
const URGENCY_FORMULA = / \(ωT = [\d.]+\)/;

function meanings({ price, size, durationMs }: Scale): [Parameter, string, (value: number) => string][] {
  const seconds = durationMs / 1_000;
  const inBps = (priceMove: number) => `${((priceMove / price) * 10_000).toFixed(2)} bp`;
  return [
    ['perpVolatility', 'Price swing (η)', (eta) => `±${inBps(eta * 60)} in an hour`],
    ['spotVolatility', 'Index swing (σ)', (sigma) => `±${inBps(sigma * 60)} in an hour`],
    ['correlation', 'Their correlation (ρ)', (rho) => rho.toFixed(3)],
    ['temporaryImpact', 'Cost of speed (k)', (k) => `${inBps((k * size) / seconds)} at an even pace`],
    ['permanentImpact', 'Lasting push (b)', (b) => `${inBps(b * size)} by the end`],
    ['inventoryPenalty', 'Dislike of waiting (φ)', (phi) => `${inBps(phi * size * seconds)} to hold it all`],
    [
      'fundingSensitivity',
      'Funding clock (β)',
      (beta) => (beta > 0 ? `once in ${formatDuration(1_000 / beta)}` : 'off'),
    ],
    ['fundingPricedIn', 'Funding priced in (θ)', (theta) => `${significant(theta * 100, 2)}% of a payment`],
    ['terminalPenalty', 'Not finishing (α)', (alpha) => `${inBps(alpha * size)} to leave it all`],
  ];
}

/** The model in a trader's units, and where each value came from. */
export function modelValues(model: RunSummary['model'], scale: Scale): ModelValue[] {
  return meanings(scale).flatMap(([parameter, name, meaning]) => {
    const known = model?.[parameter];
    if (known === undefined) return [];
    const value = known.value === null ? 'not allowed' : meaning(known.value);
    return { name, value, source: known.source.replace(URGENCY_FORMULA, '') };
  });
}
