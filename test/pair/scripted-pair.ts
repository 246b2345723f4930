import { Decimal } from '../../src/domain/decimal.js';
import { Market } from '../../src/domain/market.js';
import { Calibrator } from '../../src/engine/calibrator.js';
import { forecasterFor } from '../../src/engine/forecaster.js';
import { summarize } from '../../src/engine/summarize.js';
import { VirtualClock } from '../../src/runtime/clocks.js';
import { restoreState } from '../../src/runtime/opening.js';
import { startRun } from '../../src/runtime/start-run.js';
import { book, liquidation, T0 } from '../support/builders.js';

const ANSWER_MS = 10;

/** A venue that fills each crossing order whole at the touch, and lets the others rest. The test sets its moods. */
class PlainVenue {
  market = new Market();
  bid = 1000;
  feeRate = '0';
  coinFeeRate = '0';
  locked = 0;
  isFrozen = false;
  refuses = false;
  /** Orders are taken and filled, and nothing at all is answered. */
  isMute = false;
  placed = [];
  fills = [];
  reports = new Map();

  constructor(clock, position, more) {
    Object.assign(this, { clock, position: new Decimal(position) }, more);
    this.quote();
  }

  get sizes() {
    return this.placed.map(({ size }) => size.toNumber());
  }

  get resting() {
    return [...this.reports.values()].filter(({ status }) => status === 'open');
  }

  quote() {
    if (!this.isFrozen) this.market.apply(book(this.clock.now(), this.bid));
  }

  subscribe(listener) {
    this.listener = listener;
    return () => {};
  }

  send({ type, order, clientId, requestedAt }) {
    if (type === 'place') this.place(order);
    if (type === 'cancel') this.report({ ...this.reports.get(clientId), status: 'closed' });
    if (type === 'lookup' && this.reports.has(clientId)) this.report(this.reports.get(clientId));
    if (type !== 'read-account') return;
    const { position, fills, resting, locked } = this;
    const free = this.spot ? position.minus(locked) : undefined;
    this.answer({ type: 'account', requestedAt, position, free, fills: [...fills], openOrders: resting });
  }

  place(order) {
    const { clientId, side, size, style } = order;
    this.placed.push(order);
    if (this.refuses) return this.answer({ type: 'rejected', clientId, reason: 'unavailable', message: 'closed' });
    const ids = { clientId, venueOrderId: `v${clientId}` };
    if (style === 'post-only') return this.report({ ...ids, status: 'open', filled: new Decimal(0) });
    this.report({ ...ids, status: 'closed', filled: size });
    this.trade(side, size, ids);
  }

  trade(side, amount, more) {
    const size = new Decimal(amount);
    const price = new Decimal(this.bid).plus(side === 'buy' ? '0.1' : 0);
    const fees = { fee: size.times(price).times(this.feeRate), coinFee: size.times(this.coinFeeRate) };
    const trade = { tradeId: `${this.fills.length}`, venueOrderId: 'outside', time: this.clock.now(), maker: false };
    const fill = { ...trade, side, size, price, ...fees, ...more };
    this.position = this.position.plus(side === 'buy' ? size : size.neg()).minus(fill.coinFee);
    this.fills.push(fill);
    this.answer({ type: 'fill', fill });
  }

  report(report) {
    this.reports.set(report.clientId, report);
    this.answer({ type: 'order', ...report });
  }

  answer(event) {
    if (!this.isMute) this.clock.at(this.clock.now() + ANSWER_MS, () => this.listener(event));
  }
}

/** Closes 20 of a short 40 against 40 coins in 20 s, in lots of 1 and at most 4 apart, unless it is told otherwise. */
export function scriptedPair({ run = {}, terms = {}, rules = {}, perp: ofPerp = {}, hedge: ofHedge = {} } = {}) {
  const clock = new VirtualClock(T0);
  const job = liquidation({ position: -40, size: 20, instrument: { lotSize: 1 }, ...run });
  const { held = 40, ...moods } = ofHedge;
  const perp = new PlainVenue(clock, job.position, ofPerp);
  const hedge = new PlainVenue(clock, held, { spot: held > 0, ...moods });
  const steps = Object.fromEntries(Object.entries(rules).map(([rule, value]) => [rule, new Decimal(value)]));
  const instrument = { ...job.instrument, symbol: 'X/USD', spot: hedge.spot, ...steps };
  const { position } = hedge;
  const free = hedge.spot ? position.minus(hedge.locked) : undefined;
  const paired = { ...job, hedge: { instrument, traits: job.traits, position, free, maxImbalance: '4', ...terms } };
  const calibrator = new Calibrator(perp.market, job.instrument, job.settings);
  const forecaster = forecasterFor(job.settings, perp.market, calibrator);
  const records = [];
  let header;
  let session;
  let boots = 0;
  const boot = (request) => {
    const own = ++boots;
    session = startRun(request, {
      feed: { market: perp.market, hedgeMarket: hedge.market, calibrator, forecaster },
      venue: (leg) => ({ venue: leg.hedge === undefined ? hedge : perp }),
      clock: { now: () => clock.now(), at: (time, task) => clock.at(time, () => boots === own && task()) },
      journal: {
        open: (opened) => {
          header ??= opened;
          return { append: (batch) => records.push(...JSON.parse(JSON.stringify(batch))) };
        },
      },
    });
  };
  boot({ identity: { runId: 'r', mode: 'live', createdAt: 0, clientIdPrefix: 'aa' }, liquidation: paired });
  return {
    perp,
    hedge,
    /** What `previewAmendment` needs of a store. */
    store: { read: () => ({ header, records: () => records, close() {} }) },
    positions: () => [perp.position.toNumber(), hedge.position.toNumber()],
    summary: () => summarize(session.state),
    alerts: () => records.flatMap(({ type, message }) => (type === 'alert' ? [message] : [])).join('\n'),
    control: (action) => session.control(action),
    restart: (resume) => boot({ state: restoreState(header, records), resume }),
    /** The change in words, or why it was refused. */
    amend(asked) {
      session.amend(asked, 'id');
      const { description, reason } = records.findLast(({ type }) => type.startsWith('amend'));
      return description ?? reason;
    },
    wait(seconds) {
      for (const end = clock.now() + seconds * 1000; clock.now() < end; ) {
        clock.advanceTo(clock.now() + 100);
        for (const venue of [perp, hedge]) venue.quote();
      }
    },
  };
}
