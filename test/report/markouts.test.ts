import { describe, expect, it } from 'vitest';
import { markoutNote, markoutRows } from '../../src/analytics/report/markout-words.js';
import { pooled } from '../../src/analytics/report/markouts.js';
import { at, decision, header, trade, viewOf } from './journals.js';

const markoutsOf = (records, given = {}) => viewOf(records, given).markouts;
const near = (size, priceBps, feeBps) => ({
  size,
  priceBps: expect.closeTo(priceBps, 9),
  feeBps: expect.closeTo(feeBps, 9),
  totalBps: expect.closeTo(priceBps + feeBps, 9),
});

describe('markouts', () => {
  const records = [
    ...trade(1, '1', '1000', { maker: true, fee: '0.2' }),
    ...trade(2, '3', '1000', { maker: true, fee: '0.6' }),
    ...trade(3, '4', '1000', { fee: '2' }),
    decision(15, { mid: 900 }),
    decision(16, { mid: 1001 }),
    decision(17, { mid: 999.8, phase: 'paused' }),
    decision(18, { mid: 1000.1 }),
    ...trade(19, '2', '1000'),
    decision(20),
  ];

  it('weighs fills by size, keeps resting and crossing apart, and leaves out the last 15 s', () => {
    const markouts = markoutsOf(records);
    expect(markouts).toEqual({
      horizonMs: 15_000,
      maker: near(4, (10 - 3 * 2) / 4, 2),
      taker: near(4, 1, 5),
      unvaluedSize: 2,
    });
    expect(markoutRows(markouts, (bps) => bps.toFixed(1))).toEqual([
      ['Resting', '40%', '1.0', '2.0', '3.0'],
      ['Crossing', '40%', '1.0', '5.0', '6.0'],
    ]);
    expect(markoutNote(markouts)).toContain('Left out: 20%');
  });

  it('pools runs by size', () => {
    const other = markoutsOf([...trade(1, '1', '1000'), decision(16, { mid: 1000.6 })]);
    expect(pooled([markoutsOf(records), other])).toMatchObject({ maker: near(4, 1, 2), taker: near(5, 2, 4) });
  });

  it('values a purchase of an inverse contract in the coin', () => {
    // 1,000 USD is 1 coin at 1,000 and 1.25 coins at 800.
    const bought = [...trade(1, '10', '1000', { side: 'buy', fee: '0.0005' }), decision(16, { mid: 800 })];
    const given = { initialPosition: '-10', instrument: { kind: 'inverse', contractValue: '100' } };
    expect(markoutsOf(bought, given).taker).toEqual(near(10, 2_500, 5));
  });

  it('takes no credit for the push of our own later trades', () => {
    expect(markoutsOf([...trade(1, '1', '1000'), decision(16, { mid: 998, ownImpact: -3 })]).taker).toEqual(
      near(1, 10, 0),
    );
  });

  it('values a fill that is heard of late from when it traded', () => {
    const late = [decision(16, { mid: 1001 }), decision(39), ...trade(40, '1', '1000', { tradedAt: at(1) })];
    expect(markoutsOf(late).taker).toEqual(near(1, 10, 0));
  });

  it.each([
    ['a crash', decision(60), {}],
    ['a stale book', decision(16, { ageMs: { book: 12_000 } }), {}],
    ['prices that are not trusted', decision(16, { bid: undefined }), {}],
    ['bars of a minute', decision(16), { traits: { ...header().traits, cadenceMs: 60_000 } }],
  ])('values nothing across %s', (_, tick, given) => {
    const markouts = markoutsOf([...trade(1, '1', '1000'), tick, decision(61)], given);
    expect(markouts).toMatchObject({ maker: null, taker: null, unvaluedSize: 1 });
    expect(markoutNote(markouts)).toContain('No fill has a mid');
  });
});
