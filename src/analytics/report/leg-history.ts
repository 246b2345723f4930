import type { FillRecord, RunHeader, RunRecord } from '../../domain/journal.js';
import type { RunState } from '../../engine/run-state.js';
import { BenchmarkMeter } from './benchmarks.js';
import { FundingHistory } from './funding-history.js';
import { MarkoutMeter } from './markouts.js';
import { FillMarks } from './thinning.js';
import type { Fill } from './view.js';

const MOST_FILL_MARKS = 120;
const MOST_FILLS = 50;

export const fillOf = ({ tradedAt, side, size, price, fee, clientId, tradeId, ...fill }: FillRecord): Fill => ({
  ...{ time: new Date(tradedAt).toISOString(), side, size, price, fee },
  feeIsEstimate: fill.feeEstimate !== undefined,
  liquidity: fill.maker ? 'maker' : 'taker',
  ...{ clientId, orderId: fill.venueOrderId, tradeId },
});

/** The fill that a record holds, if any, on whichever leg. */
export function fillIn({ hedge }: RunHeader, record: RunRecord): [FillRecord, Fill['pairLeg']] | undefined {
  if (record.type === 'fill') return [record, hedge && 'perp'];
  return record.type === 'hedge' && record.record.type === 'fill' ? [record.record, 'hedge'] : undefined;
}

/** What was traded on one market, and how well. A pair has two. */
export class LegHistory {
  readonly meter: BenchmarkMeter;
  readonly markoutMeter: MarkoutMeter;
  readonly funding = new FundingHistory();
  readonly makerFills = new FillMarks(MOST_FILL_MARKS);
  readonly takerFills = new FillMarks(MOST_FILL_MARKS);
  readonly latestFills: FillRecord[] = [];
  /** The venue's words on orders whose outcome is unknown. */
  readonly orderNotes = new Map<string, string>();

  constructor(readonly state: RunState) {
    this.meter = new BenchmarkMeter(state);
    this.markoutMeter = new MarkoutMeter(state.header);
  }

  observe(record: RunRecord): void {
    this.meter.apply(record);
    this.markoutMeter.apply(record);
    switch (record.type) {
      case 'decision':
        this.funding.observe(record);
        break;
      case 'fill': {
        const mark = { time: record.tradedAt, price: Number(record.price), size: Number(record.size) };
        (record.maker ? this.makerFills : this.takerFills).add(mark);
        if (this.latestFills.push(record) > MOST_FILLS) this.latestFills.shift();
        break;
      }
      case 'order':
        if (record.state === 'unknown' && record.note) this.orderNotes.set(record.clientId, record.note);
        else this.orderNotes.delete(record.clientId);
        break;
      case 'funding':
        this.funding.book(record);
        break;
    }
  }
}
