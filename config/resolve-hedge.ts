import { Decimal } from '../src/domain/decimal.js';
import { InputError } from '../src/domain/errors.js';
import type { Instrument } from '../src/domain/instrument.js';
import type { Hedge, Liquidation } from '../src/domain/settings.js';
import type { RunConfig } from './schema.js';

/** What is known of the other leg, from its venue or its files. */
export type HedgeFacts = Pick<Hedge, 'instrument' | 'traits' | 'position' | 'free' | 'entryPrice'>;

type Held = Pick<Hedge, 'instrument' | 'position'>;

/** These are taken as worth the same, so that two legs' prices can be compared. */
const DOLLARS = /^(USD[TC01E]?|FDUSD|TUSD|BUSD|DAI)$/i;
/** What stands in where a file does not name its coin or its currency. */
const UNNAMED = ['units', 'quote'];

const differ = (a: string, b: string) => a !== b && !UNNAMED.includes(a) && !UNNAMED.includes(b);

function refuseOtherMarkets(perp: Instrument, hedge: Instrument): void {
  const inverse = [perp, hedge].find(({ kind }) => kind === 'inverse');
  if (inverse !== undefined) {
    throw new InputError(
      `${inverse.symbol} is inverse: its size in coins changes with the price, so no fixed amount of the other leg matches it. Close the legs as two runs.`,
    );
  }
  if (differ(perp.sizeUnit, hedge.sizeUnit)) {
    throw new InputError(
      `${perp.symbol} counts ${perp.sizeUnit} and the hedge ${hedge.symbol} counts ${hedge.sizeUnit}. A pair must be one coin, in one unit. Close the legs as two runs.`,
    );
  }
  const currencies = [perp.settleCurrency, hedge.settleCurrency] as const;
  if (differ(...currencies) && !currencies.every((currency) => DOLLARS.test(currency))) {
    throw new InputError(
      `${perp.symbol} is priced in ${currencies[0]} and the hedge ${hedge.symbol} in ${currencies[1]}, so there is no gap between them to measure. Name a hedge in ${currencies[0]}.`,
    );
  }
}

function refuseOtherSides(perp: Pick<Liquidation, 'instrument' | 'position'>, { instrument, position }: Held) {
  const isLong = perp.position.isPositive();
  if (instrument.spot && isLong) {
    throw new InputError(
      `The position in ${perp.instrument.symbol} is long, so its spot hedge would have to be bought back, and unwind only sells spot. Leave out --hedge, and buy it yourself.`,
    );
  }
  if (position?.isZero() || (instrument.spot && position?.isNegative())) {
    const nothing = instrument.spot ? `no ${instrument.sizeUnit} to sell on` : 'no position in';
    throw new InputError(`The account has ${nothing} ${instrument.symbol}. Check --hedge and --hedge-venue.`);
  }
  if (position?.isPositive() === isLong) {
    throw new InputError(
      `${perp.instrument.symbol} and ${instrument.symbol} are both ${isLong ? 'long' : 'short'}, so one does not hedge the other. Close them as two runs.`,
    );
  }
}

/** Refuses two positions that cannot be closed as one trade. */
export function refuseOtherPairs(perp: Pick<Liquidation, 'instrument' | 'position'>, hedge: Held): void {
  refuseOtherMarkets(perp.instrument, hedge.instrument);
  refuseOtherSides(perp, hedge);
}

export function resolveHedge(
  asked: RunConfig['hedge'] = {},
  perp: Pick<Liquidation, 'instrument' | 'position'>,
  facts: HedgeFacts,
): { hedge: Hedge; warnings: string[] } {
  refuseOtherPairs(perp, facts);
  const { size, maxImbalance, limitBasisBps, takerFeeBps = facts.instrument.takerFeeBps } = asked;
  const instrument = { ...facts.instrument, takerFeeBps: new Decimal(takerFeeBps) };
  const currencies = [perp.instrument.settleCurrency, instrument.settleCurrency] as const;
  const atPar = `The legs are priced in ${currencies.join(' and ')}, which the gap and the costs take as worth the same.`;
  return {
    hedge: {
      ...facts,
      instrument,
      size: size === undefined ? undefined : new Decimal(size),
      maxImbalance,
      limitBasisBps,
    },
    warnings: differ(...currencies) ? [atPar] : [],
  };
}
