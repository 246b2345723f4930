import type { deribit as Api, Exchange } from 'ccxt';
import * as z from 'zod';
import { ZERO } from '../../../src/domain/decimal.js';
import type { FundingPayment } from '../../../src/domain/venue.js';
import { allPages } from '../wire/paging.js';
import { endpoints } from '../wire/raw-api.js';
import { decimal, double, field, id, optional, read } from '../wire/shapes.js';
import type { ApiContext } from './private-api.js';

const DAY_MS = 86_400_000;
/** The transaction log has a limit of its own, of one request a second. */
const LOG_SPACING_MS = 1_000;

const logPage = z.object({ result: z.object({ logs: z.array(z.unknown()), continuation: optional(id) }) });
const logEntries = z.array(z.object({ id, timestamp: double, interest_pl: optional(decimal) }));

/** Has this instance's requests for the transaction log, whichever run makes them, wait their turn. */
export function paceTransactionLog(exchange: Exchange): void {
  const api = exchange as Api;
  const ask = api.privateGetGetTransactionLog.bind(api);
  const rest = () => new Promise<void>((resume) => exchange.delay(LOG_SPACING_MS, async () => resume()));
  let turn: Promise<unknown> = Promise.resolve();
  api.privateGetGetTransactionLog = (params) => {
    const reply = turn.then(() => ask(params));
    turn = reply.then(rest, rest);
    return reply;
  };
}

/** Each of an instrument's trades and daily settlements books the funding accrued since the one before. */
export function deribitFunding({ market, bookkeeping }: ApiContext) {
  /** Oldest first. The log holds every instrument of the currency, newest first, so the latest needs fewer pages. */
  async function ledger(start_timestamp: number, end_timestamp: number, wanted: 'all' | 'latest') {
    const window = { currency: market.settleId, start_timestamp, end_timestamp, count: 250 };
    const entries = await allPages(async (continuation: string | undefined) => {
      const request = { ...window, ...(continuation && { continuation }) };
      const { result } = await endpoints<Api>(bookkeeping)('privateGetGetTransactionLog', request, logPage);
      const rows = result.logs.filter((entry) => field(entry, 'instrument_name') === market.id);
      return { rows, next: wanted === 'latest' && rows.length > 0 ? undefined : result.continuation };
    });
    // Reversed first, since the trades of one sweep share a time.
    return read(logEntries, entries.reverse(), 'transaction log').sort((a, b) => a.timestamp - b.timestamp);
  }

  return async (since: number, isFirst: boolean): Promise<FundingPayment[]> => {
    const payments = (await ledger(since, bookkeeping.milliseconds() + DAY_MS, 'all')).map((entry) => ({
      id: entry.id,
      time: entry.timestamp,
      amount: entry.interest_pl?.neg() ?? ZERO,
    }));
    const [first, ...rest] = payments;
    if (!isFirst || first === undefined || first.amount.isZero()) return payments;
    // The first entry also holds what accrued before `since`, which is taken off in proportion to time.
    const accruingFrom = (await ledger(since - DAY_MS, since - 1, 'latest')).at(-1)?.timestamp ?? since - DAY_MS;
    const amount = first.amount.times(first.time - since).div(first.time - accruingFrom);
    return [{ ...first, amount: amount.toSignificantDigits(8), estimated: true }, ...rest];
  };
}
