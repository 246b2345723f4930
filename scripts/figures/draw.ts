// Draws the figures that are named as arguments, or all of them.
import { mkdirSync, writeFileSync } from 'node:fs';
import { imbalanceDensity, imbalancePaths, inventoryDensity } from './path-figures.js';
import { payoffs, scores } from './payoff-figures.js';
import { settlementStep } from './settlement-figure.js';

const FOLDER = new URL('../../docs/figures/', import.meta.url);
const MARKET_DATA = process.env.UNWIND_MARKET_DATA;

const FIGURES = {
  'inventory-density': inventoryDensity,
  'a-paths': imbalancePaths,
  'a-density': imbalanceDensity,
  payoffs,
  scores,
  'settlement-step': () => (MARKET_DATA ? settlementStep(MARKET_DATA) : undefined),
};

const asked = process.argv.slice(2);
const unknown = asked.find((name) => !Object.hasOwn(FIGURES, name));
if (unknown !== undefined) {
  console.error(`There is no figure "${unknown}". Choose from ${Object.keys(FIGURES).join(', ')}.`);
  process.exit(2);
}

mkdirSync(FOLDER, { recursive: true });
for (const [name, draw] of Object.entries(FIGURES)) {
  if (asked.length > 0 && !asked.includes(name)) continue;
  const svg = await draw();
  if (svg === undefined) console.error(`Skipping ${name}: set UNWIND_MARKET_DATA to the folder of real recordings.`);
  else {
    writeFileSync(new URL(`${name}.svg`, FOLDER), svg);
    console.log(`docs/figures/${name}.svg`);
  }
}
