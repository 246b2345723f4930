import type { DecisionRecord } from '../domain/journal.js';
import type { MarketView } from '../domain/market.js';
import type { StreamName } from '../domain/market-events.js';

type Verdict = Pick<
  DecisionRecord,
  'phase' | 'remaining' | 'planned' | 'wanted' | 'rate' | 'cappedBy' | 'stance' | 'evenRate' | 'holds'
>;
type Inputs = Omit<DecisionRecord, 'type' | keyof Verdict>;

/** Field by field, since spreading the two costs more than the rest of a quiet tick. */
export const decisionOf = (inputs: Inputs, verdict: Verdict): DecisionRecord => ({
  type: 'decision',
  time: inputs.time,
  bid: inputs.bid,
  ask: inputs.ask,
  ownImpact: inputs.ownImpact,
  index: inputs.index,
  mark: inputs.mark,
  fundingRate: inputs.fundingRate,
  nextSettlement: inputs.nextSettlement,
  volume: inputs.volume,
  turnover: inputs.turnover,
  ageMs: inputs.ageMs,
  phase: verdict.phase,
  remaining: verdict.remaining,
  planned: verdict.planned,
  wanted: verdict.wanted,
  rate: verdict.rate,
  cappedBy: verdict.cappedBy,
  stance: verdict.stance,
  evenRate: verdict.evenRate,
  holds: verdict.holds,
});

const known = (price: number | undefined) => (Number.isFinite(price) ? price : undefined);

/** Notes down the market as each decision saw it. */
export class MarketNotes {
  private volume: number;
  private turnover: number;

  constructor(private readonly market: MarketView) {
    this.volume = market.volume;
    this.turnover = market.turnover;
  }

  take(time: number, pricesTrusted: boolean): Inputs {
    const { market } = this;
    const { book, trades, index, mark, funding } = market.updatedAt;
    const since = (updatedAt: number) => known(Math.round(time - updatedAt));
    const ageMs: Record<StreamName, number | undefined> = {
      book: since(book),
      trades: since(trades),
      index: since(index),
      mark: since(mark),
      funding: since(funding),
    };
    const volume = market.volume - this.volume;
    const turnover = market.turnover - this.turnover;
    this.volume = market.volume;
    this.turnover = market.turnover;
    return {
      time,
      bid: pricesTrusted ? known(market.bid) : undefined,
      ask: pricesTrusted ? known(market.ask) : undefined,
      ownImpact: known(market.ownImpact),
      index: known(market.index),
      mark: known(market.mark),
      fundingRate: market.funding.rate,
      nextSettlement: market.funding.nextAfter(time),
      volume,
      turnover,
      ageMs,
    };
  }
}
