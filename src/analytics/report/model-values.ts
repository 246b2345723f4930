import type { Parameter } from '../../domain/calibration.js';
import type { RunSummary } from '../../domain/summary.js';
import type { ModelValue } from './view.js';

const NAMES: Record<Parameter, string> = {
  temporaryImpact: 'Temporary impact k',
  permanentImpact: 'Permanent impact b',
  perpVolatility: 'Perp volatility η',
  spotVolatility: 'Index volatility σ',
  correlation: 'Correlation ρ',
  fundingSensitivity: 'Funding sensitivity β',
  fundingPricedIn: 'Funding priced in θ',
  inventoryPenalty: 'Inventory penalty φ',
  terminalPenalty: 'Terminal penalty α',
};

function shown(value: number | null): string {
  if (value === null) return '∞';
  return value !== 0 && Math.abs(value) < 0.001 ? value.toExponential(2) : String(Number(value.toPrecision(4)));
}

/** The model as last calibrated, and where each value came from. */
export function modelValues({ model }: RunSummary): ModelValue[] {
  if (model === undefined) return [];
  return (Object.keys(NAMES) as Parameter[]).flatMap((parameter) => {
    const known = model[parameter];
    return known === undefined ? [] : { name: NAMES[parameter], value: shown(known.value), source: known.source };
  });
}
