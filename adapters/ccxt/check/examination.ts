import { type Examination, type Finding, TEST_ORDER, type TestOrder } from '../../../src/domain/check.js';
import type { Leg, TradingAccount, VenueConnection } from '../../../src/domain/connection.js';
import { CcxtConnection } from '../connection.js';
import { tradedWith } from '../identity.js';
import type { Listing } from '../listing.js';
import type { PrivateApi } from '../profiles/private-api.js';
import { CanBorrow } from '../profiles/spot.js';
import {
  checkReads,
  judgeMode,
  judgeOtherOrders,
  judgePermissions,
  judgePosition,
  newClientId,
} from './account-checks.js';
import { checkClockAndLatency } from './clock-checks.js';
import { farOrder } from './far-order.js';
import { Examiner, pass, skip, warn } from './findings.js';
import { checkPolls, judgeRules, pollBook } from './market-checks.js';
import { PrivateListener } from './private-listener.js';
import { judgeBalance, judgeBorrowing } from './spot-checks.js';
import { checkPublicStreams } from './stream-checks.js';
import { type OrderParts, RestingTestOrder } from './test-order.js';

/** Without these, the cancel of a test order could not be confirmed. */
const NEEDED_TO_CANCEL = ['open orders', 'lookup'];

/** Tries what a run would ask of the venue, one thing at a time. */
export function examine(connection: VenueConnection, symbol: string, leg?: Leg): Examination {
  if (!(connection instanceof CcxtConnection)) throw new Error('Only a connection made by ccxt can be checked.');
  return new CcxtExamination(connection, symbol, leg);
}

class CcxtExamination implements Examination {
  private readonly examiner: Examiner;
  private listing: Listing | undefined;
  private orderParts: OrderParts | undefined;

  constructor(
    private readonly connection: CcxtConnection,
    private readonly symbol: string,
    private readonly leg: Leg | undefined,
  ) {
    this.examiner = new Examiner(connection.line);
  }

  async *market(): AsyncIterable<Finding> {
    const { examiner, connection } = this;
    for (const warning of connection.warnings) yield { name: 'venue', ...warn(warning, 'Check with --orders too.') };
    yield* await checkClockAndLatency(examiner);
    yield await examiner.check('rules', async () => {
      this.listing = await connection.loadListing(this.symbol);
      return judgeRules(this.listing);
    });
    if (this.listing === undefined) return yield { name: 'market data', ...skip("It needs the market's rules.") };
    const url = connection.proxy?.url;
    if (url !== undefined)
      yield { name: 'route', ...pass(`Through a proxy (${url.split(':')[0]}).`), privateDetail: `Through ${url}.` };
    yield* [...checkPolls(examiner, this.listing), ...checkPublicStreams(examiner, this.listing)];
  }

  async *account(): AsyncIterable<Finding> {
    const { examiner, connection, listing } = this;
    if (listing === undefined) return yield { name: 'account', ...skip("It needs the market's rules.") };
    const { line } = connection;
    const api = connection.privateApi(listing);
    let isHedged: boolean | undefined;
    let areKeysRefused = false;
    let canBorrow: CanBorrow | undefined;
    const noteRefusal = (error: unknown) => {
      if (error instanceof CanBorrow) {
        canBorrow = error;
        return;
      }
      areKeysRefused = examiner.isKeyRefusal(error);
      throw error;
    };
    const identifying = api.identify().then((identity) => {
      isHedged = identity.hedged;
      examiner.names.push(identity.accountId);
    }, noteRefusal);
    const keys = await examiner.check('keys', async () => {
      await identifying;
      return pass(`Accepted, from ${line.options.keys?.variables.join(', ')}.`);
    });
    yield keys;
    if (areKeysRefused) return yield { name: 'account', ...skip('It needs keys that the venue accepts.') };

    const listener = new PrivateListener(line, api);
    const stream = examiner.check('private stream', () => listener.open());
    const traded = tradedWith(line.options.profile);
    const lookByHand = 'See on the venue that the key may trade, and cannot withdraw.';
    yield examiner.check('permissions', () => judgePermissions(api, line.venueClock.now(), traded), lookByHand);
    const account = yield* listing.instrument.spot
      ? this.balance(api, keys, canBorrow)
      : this.position(api, keys, isHedged);
    const unlisted = 'A run could not warn you of what it may do to them. Look at them on the venue.';
    yield examiner.check('other orders', () => judgeOtherOrders(api, account), unlisted);
    const reads = await Promise.all(checkReads(examiner, api));
    yield* [...reads, stream];
    const canCancel = reads.every(({ name, status }) => status === 'pass' || !NEEDED_TO_CANCEL.includes(name));
    if (account?.isTrading && canCancel) this.orderParts = { examiner, api, listing, account, listener };
  }

  async testOrder(): Promise<TestOrder | Finding> {
    const { orderParts: parts, examiner } = this;
    if (parts === undefined) return { name: TEST_ORDER, ...skip('Not sent: put right what failed first.') };
    if (parts.account.free?.isZero())
      return { name: TEST_ORDER, ...skip('Not sent: a sale needs coins that are free.') };
    if (parts.account.position.isZero())
      return { name: TEST_ORDER, ...skip('Not sent: a reduce-only order needs a position to reduce.') };
    try {
      const book = await pollBook(examiner.line, parts.listing.market.symbol);
      return new RestingTestOrder(parts, farOrder(parts.account, book, newClientId()));
    } catch (error) {
      return { name: TEST_ORDER, ...examiner.failure(error) };
    }
  }

  private openAccount(): Promise<TradingAccount> {
    const { connection, symbol, leg } = this;
    return connection.account(symbol, { leg, fundingSince: connection.line.options.clock.now() });
  }

  private async *balance(api: PrivateApi, keys: Finding, canBorrow: CanBorrow | undefined) {
    let account: TradingAccount | undefined;
    yield { name: 'borrowing', ...judgeBorrowing(keys, canBorrow) };
    yield await this.examiner.check('balance', async () => {
      if (keys.status === 'fail' || canBorrow) return api.holdings().then(() => pass('Read and understood.'));
      account = await this.openAccount();
      return judgeBalance(account);
    });
    return account;
  }

  private async *position(api: PrivateApi, keys: Finding, isHedged: boolean | undefined) {
    const { examiner } = this;
    let account: TradingAccount | undefined;
    const position = await examiner.check('position', () => api.holdings().then(() => pass('Read and understood.')));
    yield examiner.check('account mode', async () => {
      if (keys.status === 'fail' || position.status === 'fail') return skip('It needs the keys and the position.');
      account = await this.openAccount();
      return judgeMode(account, isHedged);
    });
    yield account === undefined ? position : { name: position.name, ...judgePosition(account) };
    return account;
  }
}
