import { Decimal } from '../../src/domain/decimal.js';
import { Market } from '../../src/domain/market.js';
import { Calibrator } from '../../src/engine/calibrator.js';
import { forecasterFor } from '../../src/engine/forecaster.js';
import { summarize } from '../../src/engine/summarize.js';
import { VirtualClock } from '../../src/runtime/clocks.js';
import { restoreState } from '../../src/runtime/opening.js';
import { startRun } from '../../src/runtime/start-run.js';
import { book, liquidation, T0 } from '../support/builders.js';

/** A session whose venue is the test: it answers account reads from `venue`, and nothing else by itself. */
export function scripted(given, { append = (_records, _stall) => {}, saidAtOnce = [] } = {}) {
  const job = liquidation({ position: 40, size: 10, duration: '1s', instrument: { lotSize: 1 }, ...given });
  job.settings.reconcileMs = 5000;
  const clock = new VirtualClock(T0);
  const market = new Market();
  market.apply(book(T0));
  const calibrator = new Calibrator(market, job.instrument, job.settings);
  const venue = {
    position: 40,
    fills: [],
    openOrders: [],
    answers: true,
    findsNothing: false,
    liquidationPrice: undefined,
  };
  const commands = [];
  const records = [];
  let listener;
  let session;
  let stalledMs = 0;
  let steppedMs = 0;
  const stall = (ms) => {
    stalledMs = ms;
  };
  const send = (command) => {
    commands.push(command);
    const { type, requestedAt, clientId } = command;
    clock.at(clock.now() + 10, () => {
      if (type === 'lookup' && venue.findsNothing) listener({ type: 'not-found', clientId, requestedAt });
      if (type !== 'read-account' || !venue.answers) return;
      listener({ type: 'account', requestedAt, ...venue, position: new Decimal(venue.position) });
    });
  };
  const journal = {
    append(batch) {
      append(batch, stall);
      records.push(...JSON.parse(JSON.stringify(batch)));
    },
  };
  const subscribe = (next) => {
    listener = next;
    for (const event of saidAtOnce) next(event);
    return () => {};
  };
  let boots = 0;
  const boot = (request) => {
    const own = ++boots;
    session = startRun(request, {
      feed: { market, calibrator, forecaster: forecasterFor(job.settings, market, calibrator) },
      venue: () => ({ venue: { send, subscribe } }),
      clock: {
        now: () => clock.now() + steppedMs + stalledMs,
        at: (time, task) => clock.at(time - steppedMs, () => boots === own && task()),
      },
      journal: { open: () => journal },
    });
  };
  boot({ identity: { runId: 'r', mode: 'live', createdAt: 0, clientIdPrefix: 'aa' }, liquidation: job });
  const sent = (type) => commands.filter((command) => command.type === type);
  const idOf = (rank) => sent('place')[rank].order.clientId;
  return {
    venue,
    sent,
    idOf,
    records,
    placed: () => sent('place').map(({ order }) => order.size.toNumber()),
    state: () => session.state,
    summary: () => summarize(session.state),
    control: (action) => session.control(action),
    amend: (asked) => session.amend(asked, 'asked'),
    restart: (options) => boot({ state: restoreState(session.state.header, records), resume: options }),
    hear: (event) => listener(event),
    report: (rank, status, filled) =>
      listener({ type: 'order', clientId: idOf(rank), venueOrderId: `v${rank}`, status, filled: new Decimal(filled) }),
    fill: (rank, tradeId, size, more = {}) => ({
      tradeId,
      venueOrderId: `v${rank}`,
      time: clock.now(),
      side: 'sell',
      size: new Decimal(size),
      price: new Decimal(1000),
      fee: new Decimal(size).div(2),
      maker: false,
      ...more,
    }),
    stepClock(ms) {
      steppedMs += ms;
    },
    wait(seconds) {
      for (const end = clock.now() + seconds * 1000; clock.now() < end; ) {
        clock.advanceTo(clock.now() + 100);
        market.apply(book(clock.now() + steppedMs));
      }
    },
  };
}
