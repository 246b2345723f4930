import { Checkers, isOurs, sum } from './checkers.js';

const closedByVenue = ({ exchange }) => sum(exchange.fills.filter(({ forced }) => forced).map(({ size }) => size));
const coinFeesOf = ({ exchange }) => sum(exchange.fills.filter(isOurs).map(({ coinFee = 0 }) => coinFee));
const restingOn = ({ exchange }) =>
  sum(exchange.openOrders.filter(isOurs).map(({ size, filled }) => size.minus(filled)));
/** Ratios are rounded to 18 places. */
const ROUNDING = '1e-15';

export class HedgeCheckers extends Checkers {
  onCommand(command) {
    super.onCommand(command);
    const { lead } = this.world;
    if (command.type === 'place' && lead.checkers.status === 'paused')
      this.fail('disobedience', 'a hedge order in a run that is called paused');
  }

  onVenueFill(fill) {
    const { lead, exchange, locked } = this.world;
    this.target = lead.checkers.inHedge(lead.checkers.target).plus(ROUNDING);
    super.onVenueFill(fill);
    if (!isOurs(fill)) return;
    lead.checkers.checkImbalance();
    // Nothing tells of a fee in the coin until the first has been taken.
    if (
      this.outside.length === 1 &&
      exchange.position.plus(coinFeesOf(this.world)).lt(locked ?? Number.NEGATIVE_INFINITY)
    )
      this.fail('not ours to sell', `the balance is ${exchange.position}, with ${locked} locked`);
  }
}

/** Judges the perp as in any run, and the two legs together by what has happened on both venues. */
export class PairCheckers extends Checkers {
  status = 'running';
  /** The largest share of the limit that was used. */
  mostUsed = 0;

  get hedge() {
    return this.world.hedge;
  }

  inHedge(size) {
    return size.times(this.hedge.job.size).div(this.world.job.size);
  }

  get imbalance() {
    return this.inHedge(this.closed).minus(this.hedge.checkers.closed).minus(coinFeesOf(this.hedge));
  }

  onVenueFill(fill) {
    super.onVenueFill(fill);
    if (isOurs(fill)) this.checkImbalance();
  }

  /** What a venue closes by force may be matched on the other leg, and only that. */
  checkImbalance() {
    const { world, hedge, imbalance } = this;
    const { maxImbalance } = world.bot.journal.header.hedge;
    const ifAllFills = imbalance.plus(this.inHedge(restingOn(world))).minus(closedByVenue(hedge));
    this.mostUsed = Math.max(this.mostUsed, ifAllFills.div(maxImbalance).toNumber());
    if (ifAllFills.minus(ROUNDING).gt(maxImbalance)) this.fail('imbalance', `${ifAllFills} is over ${maxImbalance}`);
    const lead = imbalance
      .neg()
      .minus(coinFeesOf(hedge))
      .minus(this.inHedge(closedByVenue(world)));
    if (lead.gt(ROUNDING)) this.fail('imbalance', `the hedge is ${lead} ahead of the perp's fills`);
  }

  onCommand(command) {
    super.onCommand(command);
    const { clock, market } = this.hedge;
    if (command.type === 'place' && clock.now() - market.updatedAt.book > 10_000)
      this.fail('stale data', "an order while the hedge's book is frozen");
  }

  onRecords(records, state) {
    super.onRecords(records, state);
    const { exchange, line, checkers } = this.hedge;
    for (const { type, status, record } of records) {
      if (type === 'hedge') checkers.onRecords([record], state.hedge);
      if (type !== 'status') continue;
      this.status = status;
      const claimsQuiet = !/running|waiting/.test(status) && state.hedge.working.size === 0;
      if (claimsQuiet && (line.inFlight > 0 || exchange.openOrders.some(isOurs)))
        this.fail('orphaned order', `${status} with a hedge order out`);
    }
  }

  onStored(records) {
    super.onStored(records);
    this.status = records.findLast(({ type }) => type === 'status')?.status ?? this.status;
  }

  mayEnd(status, reason, state) {
    const { checkers } = this.hedge;
    const [, ofHedge] = /^on the hedge [^,]+, (.*)/.exec(reason) ?? [];
    checkers.lastRequest = this.lastRequest;
    if (ofHedge !== undefined)
      return checkers.mayEnd(status, ofHedge, Object.assign(Object.create(state.hedge), { window: state.window }));
    if (/^outside changes/.test(reason)) return this.wasMeddledWith;
    return super.mayEnd(status, reason, state);
  }

  get wasMeddledWith() {
    return this.outside.length > 1 || this.hedge.checkers.outside.length > 1;
  }

  /** Once the faults have passed, no more is left unmatched than the hedge's venue would refuse to trade. */
  checkProgress(state) {
    const { hedge, imbalance } = this;
    if (this.wasMeddledWith) {
      if (/sides|outside changes|explains it/.test(state.reason)) return;
      return super.checkProgress(state);
    }
    super.checkProgress(state);
    // Behind a perp that ends in dust, the hedge keeps a last order's worth for it.
    const most = hedge.smallestOrder.times(state.remaining.gt(0) ? 2.5 : 1.002);
    if (imbalance.gte(most)) this.fail('progress', `${state.status} with ${imbalance} unhedged: ${state.reason}`);
    if (!state.imbalance.minus(imbalance).abs().lt(ROUNDING))
      this.fail('ledger', `imbalance ${state.imbalance}, not ${imbalance}`);
  }
}
