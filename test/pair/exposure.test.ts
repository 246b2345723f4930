import { expect, test } from 'vitest';
import { runsText } from '../../src/cli/output/runs-text.js';
import { standing } from '../../src/runtime/chat/wording.js';
import { scriptedPair } from './scripted-pair.js';

test.each([
  ['perp', 'buy', /left the legs 20 \w+ apart: the perp went from -40 to 0, and the hedge from 40 to 20/],
  ['hedge', 'sell', /left the legs 20 \w+ apart: the perp went from -40 to -20, and the hedge from 40 to 0/],
])('a %s that is liquidated beyond the size of the run is not passed off as square', (leg, side, warning) => {
  const pair = scriptedPair({ hedge: { spot: false } });
  pair.wait(4.5);
  pair[leg].trade(side, 35, { forced: 'liquidation' });
  pair.wait(25);
  expect(pair.summary().status).toBe('completed');
  expect(pair.summary().warnings.join('\n')).toMatch(warning);
});

test('a liquidation that the run has hedged leaves no such warning', () => {
  const pair = scriptedPair();
  pair.wait(4.5);
  pair.perp.trade('buy', 10, { forced: 'liquidation' });
  pair.wait(25);
  expect(pair.positions()).toEqual([-20, 20]);
  expect(pair.alerts()).not.toMatch(/apart/);
});

test('while the hedge is refused, the alert, the list of runs and the chat each say how much is unhedged', () => {
  const pair = scriptedPair({ run: { duration: '60s', size: 2 }, hedge: { refuses: true } });
  pair.amend({ finish: true });
  pair.wait(15);
  expect(pair.positions()).toEqual([-38, 40]);
  const unhedged = /2 \w+ more of the perp is closed than of the hedge/;
  expect.soft(pair.alerts().match(/^Held for.*/m)[0]).toMatch(unhedged);
  expect.soft(standing(pair.summary()).join(' ')).toMatch(unhedged);
  pair.control('stop');
  pair.wait(20);
  expect.soft(runsText([pair.summary()])).toMatch(unhedged);
});

test('the stop of a dead pair hedges its last fill although the price has jumped meanwhile', () => {
  const pair = scriptedPair({ hedge: { refuses: true } });
  pair.wait(0.5);
  expect(pair.positions()).toEqual([-39, 40]);
  pair.hedge.refuses = false;
  for (const venue of [pair.perp, pair.hedge]) {
    venue.bid = 950;
    venue.quote();
  }
  pair.restart({ action: 'stop' });
  pair.wait(25);
  expect([pair.summary().status, pair.positions()]).toEqual(['stopped', [-39, 39]]);
});
