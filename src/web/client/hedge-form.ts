import { grouped, significant } from '../../analytics/report/format.js';
import type { ClosePlan, VenueChoice } from '../../daemon/request-types.js';
import { choiceField, field, foldedFields } from './form.js';
import { marketInWords } from './hedge-view.js';
import { bps } from './numbers.js';

// The part of the close dialog that makes a pair.

const PREFIX = 'hedge.';

export const gapLimitHint = (isBuying: boolean): string =>
  `Perp less hedge: trade at or ${isBuying ? 'below' : 'above'} this`;

export function hedgeFields(
  venue: VenueChoice,
  venues: readonly VenueChoice[],
  isShort: boolean,
  sizeUnit: string,
): HTMLElement {
  const others = venues.filter(({ name }) => name !== venue.name).map(({ name }) => name);
  const example = isShort ? `Spot, such as ${sizeUnit}/USDT, or a perp` : 'A perp that you are short';
  return foldedFields(
    'Close a hedge with it',
    field(`${PREFIX}symbol`, 'Hedge', example),
    others.length > 0 && choiceField(`${PREFIX}venue`, 'Its venue', '', venue.name, others),
    field(`${PREFIX}size`, 'Hedge size', `In ${sizeUnit}; by default the same`),
    field(`${PREFIX}maxImbalance`, 'Most unhedged', `In ${sizeUnit}; by default about 2%`),
    field(`${PREFIX}limitBasisBps`, 'Gap limit, bp', gapLimitHint(isShort)),
  );
}

/** Parts the form's values into the request's `hedge`, if any is filled in, and the rest. */
export function splitHedge(values: Record<string, string>) {
  const entries = Object.entries(values);
  const ofHedge = entries.flatMap(([name, value]) =>
    name.startsWith(PREFIX) ? [[name.slice(PREFIX.length), value] as const] : [],
  );
  const hedge = ofHedge.length > 0 ? Object.fromEntries(ofHedge) : undefined;
  if (hedge !== undefined && hedge.symbol === undefined) throw new Error('Name the hedge, or empty its other boxes.');
  return { hedge, rest: Object.fromEntries(entries.filter(([name]) => !name.startsWith(PREFIX))) };
}

export function hedgeOrderOf({ pair, position, sizeUnit }: ClosePlan): string | undefined {
  return pair && `${position.startsWith('-') ? 'sell' : 'buy'} ${grouped(pair.size)} ${sizeUnit}`;
}

export function hedgeTerms({ pair, position, sizeUnit }: ClosePlan, venue: string): [string, string][] {
  if (pair === undefined) return [];
  const isBuying = position.startsWith('-');
  const target = significant(Number(pair.position) + (isBuying ? -1 : 1) * Number(pair.size), 12);
  const limit =
    pair.limitBasisBps === undefined
      ? 'no limit'
      : `trades at ${pair.limitBasisBps} bp or ${isBuying ? 'lower' : 'higher'}`;
  return [
    ['Hedge', marketInWords({ ...pair, venue })],
    [pair.spot ? 'Its balance' : 'Its position', `${grouped(pair.position)} → ${target} ${sizeUnit}`],
    ['Imbalance', `At most ${grouped(pair.maxImbalance)} ${sizeUnit} unhedged at any moment`],
    ['Gap', `${bps(pair.gapBps)} bp now; ${limit}`],
  ];
}
