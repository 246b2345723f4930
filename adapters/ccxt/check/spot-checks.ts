import type { Finding } from '../../../src/domain/check.js';
import type { TradingAccount } from '../../../src/domain/connection.js';
import { describeOrder } from '../../../src/domain/standing-orders.js';
import type { CanBorrow } from '../profiles/spot.js';
import { fail, pass, skip, type Verdict, warn } from './findings.js';

export function judgeBorrowing(keys: Finding, canBorrow: CanBorrow | undefined): Verdict {
  if (canBorrow !== undefined) return fail(canBorrow.reason, canBorrow.fix);
  return keys.status === 'fail' ? skip('It needs the keys.') : pass('A sale cannot borrow coins.');
}

export function judgeBalance({ position, free = position, instrument: { sizeUnit } }: TradingAccount): Verdict {
  if (position.lte(0)) {
    const fix = 'If you hold some, move it to the account that trades spot, and check whose keys these are.';
    return warn(`No ${sizeUnit} to sell.`, fix);
  }
  const privateDetail = `${position} ${sizeUnit}, of which ${free} is free.`;
  if (free.gt(0)) return { ...pass('Coins are free to sell.'), privateDetail };
  return { ...warn('None of the coins are free.', 'Cancel the orders that lock them.'), privateDetail };
}

export function judgeSpotOrders({ standingOrders = [], instrument }: TradingAccount): Verdict {
  const orders = standingOrders.map((order) => describeOrder(order, instrument.sizeUnit));
  return {
    ...warn('You have orders on this market.', 'A run leaves them as they are, and cannot sell coins that they lock.'),
    privateDetail: `You have a ${orders.join(', a ')}.`,
  };
}
