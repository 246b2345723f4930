import { type Finding, TEST_ORDER, type TestOrder } from '../../../src/domain/check.js';
import type { StandingOrder, TradingAccount } from '../../../src/domain/connection.js';
import { describeOrder } from '../../../src/domain/standing-orders.js';
import { ORDER_TRANSIT_LIMIT_MS, type OrderRequest } from '../../../src/domain/venue.js';
import type { Listing } from '../listing.js';
import type { PrivateApi, VenueOrder } from '../profiles/private-api.js';
import { Translator } from '../translator.js';
import { verdictOn } from '../wire/failures.js';
import { lookUpOnce } from './account-checks.js';
import { displacementWarnings, distanceFor, farOrder } from './far-order.js';
import { type Examiner, fail, pass, REPORT_IT, skip, type Verdict, warn } from './findings.js';
import { pollBook } from './market-checks.js';
import type { PrivateListener } from './private-listener.js';
import { pause } from './waiting.js';

const RETRY_MS = 500;
const LOOKUPS = 6;
const CONFIRM_WITHIN_MS = 45_000;
/** By then an order has expired unseen, or is in the venue's lists. */
const ARRIVED_WITHIN_MS = 3 * ORDER_TRANSIT_LIMIT_MS;

export interface OrderParts {
  readonly examiner: Examiner;
  readonly api: PrivateApi;
  readonly listing: Listing;
  readonly account: TradingAccount;
  readonly listener: PrivateListener;
}

export class RestingTestOrder implements TestOrder {
  readonly account: TradingAccount;
  readonly clientId: string;
  readonly description: string;
  readonly warnings: readonly string[];
  private readonly translator: Translator;
  /** Set while the order may exist, on the steady clock. */
  private sentAt: number | undefined;
  private venueOrderId: string | undefined;

  constructor(
    private readonly parts: OrderParts,
    draft: OrderRequest,
  ) {
    const { account, listing, examiner } = parts;
    const { side, size, price } = draft;
    const where = `${Number((distanceFor(account) * 100).toFixed(1))}% ${side === 'sell' ? 'above the ask' : 'below the bid'}`;
    this.account = account;
    this.clientId = draft.clientId;
    this.description = `a ${account.instrument.spot ? 'spot' : 'reduce-only'}, post-only ${side} of ${size} ${account.instrument.sizeUnit}, ${where} (about ${price})`;
    this.warnings = displacementWarnings(account, draft);
    this.translator = new Translator(listing, account.leg, account.marginMode, examiner.line.venueClock);
  }

  async run(interrupted: AbortSignal): Promise<Finding[]> {
    const { examiner, listener } = this.parts;
    const placed = await examiner.check(TEST_ORDER, () => this.place(interrupted));
    const findings = [placed];
    if (placed.status === 'pass') {
      findings.push(
        ...(await Promise.all([
          examiner.check('order on stream', () => listener.hear(this.clientId, interrupted)),
          examiner.check('order lookup', () => this.lookUp(interrupted)),
        ])),
      );
    }
    if (this.sentAt === undefined) return findings;
    findings.push({ name: 'order cancel', ...(await this.cancel(this.sentAt)) });
    if (this.account.standingOrders?.length)
      findings.push(await examiner.check('your orders after', () => this.compareOtherOrders()));
    return findings;
  }

  private async place(interrupted: AbortSignal): Promise<Verdict> {
    const { examiner, api, listing, account } = this.parts;
    const { line } = examiner;
    const { clientId } = this;
    // The market has moved while the user made up their mind.
    const order = farOrder(account, await pollBook(line, listing.market.symbol), clientId);
    const ticket = this.translator.ticket(order);
    const deadline = line.options.clock.now() + ORDER_TRANSIT_LIMIT_MS;
    await line.limiter.admitOrder(deadline);
    if (interrupted.aborted) return skip('Interrupted before it was sent.');
    line.sendBy.set(clientId, deadline);
    this.sentAt = performance.now();
    try {
      const reply = (await api.place(ticket)).orders?.find((each) => each.clientId === clientId);
      if (reply === undefined) return fail("The venue's reply names another order.", REPORT_IT);
      this.venueOrderId = reply.venueOrderId;
      const privateDetail = `Accepted: ${order.side} ${order.size} ${account.instrument.sizeUnit} at ${order.price}.`;
      return { ...pass('Accepted.'), privateDetail };
    } catch (error) {
      const verdict = verdictOn(error, !line.sendBy.has(clientId), line.options.profile.orderErrors);
      if (verdict !== 'unknown') this.sentAt = undefined;
      const failure = examiner.failure(error);
      if (verdict !== 'reduce-only') return failure;
      const covered = account.instrument.spot
        ? 'orders may lock all the coins'
        : 'closing orders may cover the whole position';
      return { ...failure, fix: `Your own ${covered}. A run would be refused too.` };
    } finally {
      line.sendBy.delete(clientId);
    }
  }

  private async lookUp(interrupted: AbortSignal): Promise<Verdict> {
    const { api, examiner } = this.parts;
    for (let attempt = 0; attempt < LOOKUPS; attempt++) {
      if (interrupted.aborted) return skip('Interrupted.');
      const order = await lookUpOnce(api, this.clientId);
      if (order?.clientId === this.clientId) {
        if (order.status === 'closed')
          return fail('The venue ended the order by itself.', "Look for the reason in the venue's order history.");
        if (await this.isListed()) return pass('Found by its client id, and among the open orders.');
      }
      await pause(examiner.line, RETRY_MS);
    }
    return fail('It was not found both by its client id and among the open orders.', REPORT_IT);
  }

  private async isListed(): Promise<boolean> {
    return (await this.parts.api.openOrders()).some(({ clientId }) => clientId === this.clientId);
  }

  /** Goes on through any failure, until the venue shows that the order is not resting. */
  private async cancel(sentAt: number): Promise<Verdict> {
    const { api, examiner } = this.parts;
    const { line } = examiner;
    const { clientId } = this;
    const sendCancel = async () => {
      await line.limiter.admitCancel(line.options.clock.now() + ORDER_TRANSIT_LIMIT_MS);
      const { orders = [] } = await api.cancel(clientId, this.venueOrderId);
      return orders.find((order) => order.clientId === clientId && order.status === 'closed');
    };
    const lookUp = async () => api.lookup(clientId);
    let ended: VenueOrder | undefined;
    const giveUpAt = performance.now() + CONFIRM_WITHIN_MS;
    for (let waitMs = RETRY_MS / 2; performance.now() < giveUpAt; waitMs = Math.min(2 * waitMs, 4 * RETRY_MS)) {
      ended = (await sendCancel().catch(() => undefined)) ?? ended;
      const isOverdue = performance.now() - sentAt > ARRIVED_WITHIN_MS;
      const order = await lookUp().catch(() => null);
      // One that was never acknowledged may still be on its way, until a lookup denies it.
      const cannotAppear =
        ended !== undefined || (isOverdue && (order === undefined || this.venueOrderId !== undefined));
      if (order?.clientId === clientId) {
        if (order.status === 'closed') return this.judgeEnd(order);
        this.venueOrderId = order.venueOrderId;
      } else if (cannotAppear && !(await this.isListed().catch(() => true))) return this.judgeEnd(ended);
      await pause(line, waitMs);
    }
    return fail(
      `The venue did not confirm the cancel in ${CONFIRM_WITHIN_MS / 1_000} s. The order may still be resting.`,
      `Cancel it by hand on the venue. Its client id is ${clientId}.`,
    );
  }

  private judgeEnd(order: VenueOrder | undefined): Verdict {
    if (order === undefined) return pass('The venue does not list it as open.');
    if (order.filled.isZero()) return pass('Cancelled with nothing filled, and confirmed.');
    return warn('It is no longer resting, but the market reached it and it traded.', 'Look at your position.');
  }

  private async compareOtherOrders(): Promise<Verdict> {
    const { standingOrders = [], instrument } = this.account;
    const describe = (order: StandingOrder) => describeOrder(order, instrument.sizeUnit);
    const now = this.translator.standingOrders((await this.parts.api.standingOrders?.()) ?? []);
    const isIntact = ({ venueOrderId, size }: StandingOrder) =>
      now.some((order) => order.venueOrderId === venueOrderId && String(order.size) === String(size));
    const changed = standingOrders.filter((order) => !isIntact(order));
    if (changed.length === 0) return pass('They are as they were.');
    return {
      ...warn('An order of yours has gone or shrunk.', 'Place it again if you still want it.'),
      privateDetail: `Gone or shrunk: your ${changed.map(describe).join(', your ')}.`,
    };
  }
}
