import { ZERO } from '../../domain/decimal.js';
import { settleValue } from '../../domain/instrument.js';
import type { Fill, FundingPayment } from '../../domain/venue.js';
import type { AccountLog } from './account-log.js';
import type { HouseRules } from './house-rules.js';
import type { Position } from './position.js';
import {
  chargeOf,
  type FeeCoin,
  type NewOrder,
  type SandboxFill,
  type SandboxOrder,
  type SandboxPayment,
} from './records.js';
import type { SpotAccount } from './spot-account.js';
import type { Wallet } from './wallet.js';

/** Numbers the account's records, and enters fills and funding in its history and its wallets. */
export class Bookkeeper {
  /** Fees are charged in this coin. */
  feeCoin: FeeCoin | undefined;
  private sequence = 0;

  constructor(
    private readonly rules: HouseRules,
    private readonly history: AccountLog,
    private readonly wallet: Wallet,
    private readonly spot: SpotAccount | undefined,
  ) {}

  nextIds(kind: 'orderId' | 'tradeId'): { sequence: number; id: string } {
    const sequence = ++this.sequence;
    return { sequence, id: this.rules[kind](sequence) };
  }

  draft(request: NewOrder, origin: SandboxOrder['origin'], time: number): SandboxOrder {
    const totals = { filled: ZERO, value: ZERO, fee: ZERO };
    return {
      ...request,
      ...totals,
      ...this.nextIds('orderId'),
      origin,
      createdAt: time,
      updatedAt: time,
      status: 'open',
    };
  }

  settle(position: Position, order: SandboxOrder, execution: Fill): SandboxFill {
    const { isSpot, listing } = order.product;
    const { side, size, price, time } = execution;
    const fill = this.recordFill(order, execution, isSpot ? undefined : position.book(side, size, price, time));
    if (isSpot) this.spot?.settle(fill);
    else this.wallet.credit(listing.instrument.settleCurrency, fill.profit.minus(fill.feeInCoin ? 0 : fill.fee));
    return fill;
  }

  /** Enters a fill in the history and on its order, and moves no money. */
  recordFill(
    order: SandboxOrder,
    { time, size, price, maker, fee: exactFee }: Pick<Fill, 'time' | 'size' | 'price' | 'fee' | 'maker'>,
    closing = { closedSize: ZERO, profit: ZERO },
  ): SandboxFill {
    const value = settleValue(order.product.listing.instrument, size, price);
    const fee = exactFee.toDecimalPlaces(8);
    order.filled = order.filled.plus(size);
    order.value = order.value.plus(value);
    order.fee = order.fee.plus(fee);
    order.updatedAt = time;
    const unfilled = order.size.minus(order.filled);
    if (unfilled.isZero()) order.status = 'filled';
    const spot = order.product.isSpot ? this.spot : undefined;
    const feeInCoin = this.feeCoin
      ? { coin: this.feeCoin.coin, amount: fee.div(this.feeCoin.worth).toDecimalPlaces(8) }
      : spot?.feeInCoin(order, { size, price, fee });
    const fill = {
      ...this.nextIds('tradeId'),
      order,
      time,
      size,
      price,
      value,
      fee,
      feeInCoin,
      maker,
      unfilled,
      ...closing,
    };
    const { coin, amount } = chargeOf(fill);
    order.charged = { ...order.charged, [coin]: amount.plus(order.charged?.[coin] ?? 0) };
    order.lastFill = fill;
    this.history.addFill(fill);
    return fill;
  }

  payFunding({ product, leg, size, exchange }: Position, { time, amount: exact }: FundingPayment): SandboxPayment {
    const { mark, funding } = exchange.book;
    const amount = exact.toDecimalPlaces(8);
    const payment = {
      ...this.nextIds('tradeId'),
      product,
      leg,
      time,
      amount,
      rate: funding.rate ?? 0,
      mark,
      position: size,
    };
    this.wallet.credit(product.listing.instrument.settleCurrency, amount.neg());
    this.history.addPayment(payment);
    return payment;
  }
}
