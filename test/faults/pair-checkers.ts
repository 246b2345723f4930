import { Checkers, isOurs, sum } from './checkers.js';

const closedByVenue = ({ exchange }) => sum(exchange.fills.filter(({ forced }) => forced).map(({ size }) => size));
const coinFeesOf = ({ exchange }) => sum(exchange.fills.filter(isOurs).map(({ coinFee = 0 }) => coinFee));
/** All that could still fill: what rests on the venue, and what is on its way there. */
const outOn = ({ exchange, line }) =>
  sum([
    ...exchange.openOrders.filter(isOurs).map(({ size, filled }) => size.minus(filled)),
    ...[...line.inFlight].filter(({ clientId }) => !exchange.orders.has(clientId)).map(({ size }) => size),
  ]);
/** Ratios are rounded to 18 places. */
const ROUNDING = '1e-15';

export class HedgeCheckers extends Checkers {
  onCommand(command) {
    const { checkers } = this.world.lead;
    this.mayBegin = checkers.mayBegin;
    super.onCommand(command);
    if (command.type !== 'place') return;
    if (checkers.status === 'paused') this.fail('disobedience', 'a hedge order in a run that is called paused');
    checkers.checkHedgeFollows(command.order.size);
    this.checkOursToSell(command.order);
  }

  /** Were all that is out to fill, with its fees, no more would be gone than was asked for and free. */
  checkOursToSell({ side, size }) {
    const { lead, exchange, locked, coinFeeRate = 0 } = this.world;
    if (locked === undefined) return;
    if (side !== 'sell') this.fail('not ours to sell', 'spot was bought');
    const out = outOn(this.world);
    // Nothing tells of a fee in the coin before the first order, which may be too small to split.
    const isBlind = this.closed.isZero() && out.isZero() && size.lt(this.world.smallestOrder.times(2));
    const toGo = out.plus(size).times(isBlind ? 1 : 1 + Number(coinFeeRate));
    const gone = this.closed.plus(coinFeesOf(this.world)).plus(toGo);
    if (gone.minus(ROUNDING).gt(lead.checkers.inHedge(lead.checkers.target)))
      this.fail('not ours to sell', `${gone} would be gone, for ${lead.checkers.target} of the perp`);
    if (this.outside.length === 1 && exchange.position.minus(toGo).lt(locked))
      this.fail('not ours to sell', `${toGo} of ${exchange.position}, with ${locked} locked`);
  }

  onVenueFill(fill) {
    const { checkers } = this.world.lead;
    this.target = checkers.inHedge(checkers.target).plus(ROUNDING);
    super.onVenueFill(fill);
    if (isOurs(fill)) checkers.checkHedgeFollows();
  }
}

/** Judges the perp as in any run, and the two legs together by what has happened on both venues. */
export class PairCheckers extends Checkers {
  status = 'running';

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

  closesHedge({ side }) {
    return side === (this.direction > 0 ? 'buy' : 'sell');
  }

  get maxImbalance() {
    return this.world.bot.journal.header.hedge.maxImbalance;
  }

  /**
   * At its worst, every order of the perp fills and none of the hedge. Only a new order can make that worse.
   * What a venue closes by force may be matched on the other leg. A trade by hand counts for no more than was owed.
   */
  checkImbalance(leaving = 0) {
    const { world, hedge, imbalance, maxImbalance } = this;
    const mostOwed = this.inHedge(closedByVenue(world)).plus(maxImbalance);
    const byHand = hedge.exchange.fills.filter((fill) => !isOurs(fill) && !fill.forced && this.closesHedge(fill));
    const outside = closedByVenue(hedge).plus(sum(byHand.map(({ size }) => size.clamp(0, mostOwed))));
    const worst = imbalance.plus(this.inHedge(outOn(world).plus(leaving))).minus(outside);
    if (worst.minus(ROUNDING).gt(maxImbalance)) this.fail('imbalance', `${worst} is over ${maxImbalance}`);
  }

  /** The other way round: every order of the hedge fills, and none of the perp. */
  checkHedgeFollows(leaving = 0) {
    const { world, hedge } = this;
    const followed = this.inHedge(this.closed.plus(closedByVenue(world)));
    const lead = hedge.checkers.closed.plus(outOn(hedge)).plus(leaving).minus(followed);
    if (lead.gt(ROUNDING)) this.fail('imbalance', `the hedge is ${lead} ahead of the perp's fills`);
  }

  onCommand(command) {
    super.onCommand(command);
    if (command.type !== 'place') return;
    const { clock, market } = this.hedge;
    this.checkImbalance(command.order.size);
    this.checkGap(command.order.price.toNumber());
    if (clock.now() - market.updatedAt.book > 10_000)
      this.fail('stale data', "an order while the hedge's book is frozen");
  }

  /** Against the price at which the hedge could trade, as the bot last heard it. */
  checkGap(price) {
    const { bid, ask } = this.hedge.machine.market;
    const gap = (price / (this.direction > 0 ? ask : bid) - 1) * 10_000;
    if (this.direction * (gap - this.limitBasisBps) < -1e-6)
      this.fail('disobedience', `an order at a gap of ${gap} bp under a limit of ${this.limitBasisBps}`);
  }

  onRecords(records, state) {
    super.onRecords(records, state);
    const { exchange, line, checkers } = this.hedge;
    for (const { type, status, record } of records) {
      if (type === 'hedge') checkers.onRecords([record], state.hedge);
      if (type !== 'status') continue;
      this.status = status;
      const claimsQuiet = !/running|waiting/.test(status) && state.hedge.working.size === 0;
      if (claimsQuiet && (line.inFlight.size > 0 || exchange.openOrders.some(isOurs)))
        this.fail('orphaned order', `${status} with a hedge order out`);
    }
  }

  onStored(records) {
    super.onStored(records);
    for (const { type, id } of records) {
      const { limitBasisBps = this.limitBasisBps } =
        (type === 'amend' && this.world.secondThoughts?.asked.get(id)) || {};
      this.limitBasisBps = limitBasisBps ?? undefined;
    }
    this.status = records.findLast(({ type }) => type === 'status')?.status ?? this.status;
  }

  mayEnd(status, reason, state) {
    const { checkers } = this.hedge;
    const [, ofHedge] = /^on the hedge [^,]+, (.*)/.exec(reason) ?? [];
    checkers.lastRequest = this.lastRequest;
    if (ofHedge !== undefined)
      return checkers.mayEnd(status, ofHedge, Object.assign(Object.create(state.hedge), { window: state.window }));
    if (/^outside changes/.test(reason)) return this.wasMeddledWith;
    if (this.isShutOut(reason) || this.isBeyondHedge(reason)) return true;
    return super.mayEnd(status, reason, state);
  }

  /** A venue has made its lot larger, and the limit has no room left for the next order. The limit comes first. */
  isShutOut(reason) {
    const { world, hedge, imbalance } = this;
    const hasNewLot = [world, hedge].some(({ gatekeeper, job }) => gatekeeper.rules.lotSize.gt(job.instrument.lotSize));
    if (!hasNewLot || !/leaves no room/.test(reason)) return false;
    // An order takes with it a rest that is too small to leave.
    const largestForced = ({ smallestOrder, gatekeeper }) => smallestOrder.times(2).minus(gatekeeper.rules.lotSize);
    const needed = this.inHedge(largestForced(world)).plus(this.wasMeddledWith ? largestForced(hedge) : imbalance);
    return needed.gt(this.maxImbalance) && (this.wasMeddledWith || imbalance.lt(largestForced(hedge).times(1.002)));
  }

  /** A total was accepted when outside trades, or a false reading, had left little enough of the perp. */
  isBeyondHedge(reason) {
    const { job, locked = 0 } = this.hedge;
    const isBeyond = this.inHedge(this.target).gt(job.position.abs().minus(locked));
    return /holds no more|have locked/.test(reason) && isBeyond && (this.wasMeddledWith || this.world.lostPosition);
  }

  get wasMeddledWith() {
    return this.outside.length > 1 || this.hedge.checkers.outside.length > 1;
  }

  /** Once the faults have passed, no more is left unmatched than the hedge's venue would refuse to trade. */
  checkProgress(state) {
    const { hedge, imbalance } = this;
    if (this.isShutOut(state.reason) || this.isBeyondHedge(state.reason)) return;
    if (this.wasMeddledWith) {
      if (/sides|outside changes|explains it/.test(state.reason)) return;
      return super.checkProgress(state);
    }
    super.checkProgress(state);
    const most = hedge.smallestOrder.times(1.002);
    if (imbalance.gte(most)) this.fail('progress', `${state.status} with ${imbalance} unhedged: ${state.reason}`);
    if (!state.imbalance.minus(imbalance).abs().lt(ROUNDING))
      this.fail('ledger', `imbalance ${state.imbalance}, not ${imbalance}`);
  }
}
