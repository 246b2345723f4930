import { calibration, decision, header, trade } from './journals.js';

const { instrument, traits } = header();

/** Buys back a short of 10 from 1,010, against spot from 1,000: a gap of 100 bp. */
export const PAIR = {
  ...{ initialPosition: '-10', arrivalPrice: '1010' },
  hedge: {
    instrument: { ...instrument, symbol: 'X/USD', spot: true },
    traits: { ...traits, index: false, funding: false },
    ...{ initialPosition: '12', size: '10', forSize: '10', arrivalPrice: '1000' },
    ...{ maxImbalance: '5', clientIdPrefix: 'h' },
  },
};

export const ofHedge = (records) => records.map((record) => ({ type: 'hedge', time: record.time, record }));
export const bought = (second, size, price = '1010', fill = {}) => trade(second, size, price, { side: 'buy', ...fill });

export const pairTick = (second, perp = {}, hedge = {}) => [
  decision(second, { mid: 1010, ...perp }),
  ...ofHedge([decision(second, hedge)]),
];

/** The perp pays 10 × 2 + 1 = 21 over its arrival price, and the hedge gets 10 × 1 − 4 = 6 more than its own. */
export const CLOSED_PAIR = [
  calibration(),
  ...pairTick(0),
  ...bought(1, '4', '1012', { fee: '1', maker: true }),
  ...ofHedge(trade(1.2, '4', '1001', { fee: '4' })),
  ...pairTick(2, { mid: 1012 }, { mid: 1001 }),
  ...[3, 5].flatMap((second) => [...bought(second, '3', '1012'), ...ofHedge(trade(second + 0.2, '3', '1001'))]),
  ...pairTick(6),
];
