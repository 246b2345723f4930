// npm run kill-test [-- --venue okx --tactic taker --kills 50 --seed 1 --hedged]
import { parseArgs } from 'node:util';
import { killAndResume, MAX_IMBALANCE } from '../test/runtime/kill.js';

const { values } = parseArgs({
  options: {
    venue: { type: 'string', default: 'binanceusdm' },
    tactic: { type: 'string', default: 'adaptive' },
    kills: { type: 'string', default: '50' },
    seed: { type: 'string', default: '1' },
    hedged: { type: 'boolean', default: false },
  },
});

let killed = 0;
const result = await killAndResume({
  ...values,
  kills: Number(values.kills),
  seed: Number(values.seed),
  onKill: (moment) => console.error(`Kill ${++killed}: ${moment}`),
});
const {
  position,
  openOrders,
  orders,
  journalFills,
  venueFills,
  summary,
  exitCode,
  coins,
  widestImbalance = 0,
} = result;
const agree = journalFills.join() === venueFills.join();
console.log(
  `${values.venue}, ${values.tactic}: after ${killed} kills and ${orders} orders the run is ${summary.status}.`,
  `The venue holds ${position} BTC with ${openOrders} open orders.`,
  `The journal's ${journalFills.length} fills and the venue's ${venueFills.length} ${agree ? 'agree' : 'DIFFER'}.`,
);
if (values.hedged) console.log(`It holds ${coins} BTC of spot. The legs were at most ${widestImbalance} BTC apart.`);
const isAtTarget = values.hedged
  ? position === '-2' && coins === '3' && widestImbalance <= MAX_IMBALANCE
  : position === '2';
process.exitCode = exitCode === 0 && isAtTarget && openOrders === 0 && agree ? 0 : 1;
