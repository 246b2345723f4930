import { codes, either, type OrderErrors } from '../wire/failures.js';

const code = (...values: (number | string)[]) => codes('code', ...values);

/** Of the messages that come with a 503, Binance calls this one a certain failure. A gateway's page is not JSON. */
const SERVICE_UNAVAILABLE = /"msg"\s*:\s*"Service Unavailable\."/;
const INTERNAL_ERROR = new RegExp(`^(?![^]*${SERVICE_UNAVAILABLE.source})[^]*${code(-1000, -1001).source}`);
const DOWN = either(code(-1008, -1016), SERVICE_UNAVAILABLE);

export const BINANCE_ERRORS: OrderErrors = {
  // A broken or late answer from the matching engine, and a client id that is in use.
  doubtful: either(INTERNAL_ERROR, code(-1006, -1007, -1010, -4116)),
  certainAt5xx: DOWN,
  refusals: {
    clock: code(-1021, -5028),
    'rate-limit': code(-1003, -1015),
    credentials: code(-1002, -1005, -1011, -1022, -1099, -2008, -2014, -2015, -2017),
    // The symbol is closed, settling or not yet open, or the account must wait.
    unavailable: either(DOWN, code(-1112, -1122, -2016, -4108, -4140, -4141, -4400, -5024)),
    'would-cross': code(-5022),
    'reduce-only': code(-2022, -2024, -4118),
    'too-small': code(-4003, -4004, -4164, -4178),
    'price-band': code(-4016, -4024, -4131),
    rules: code(-1013, -1111, -4002, -4005, -4013, -4014, -4023),
    margin: code(-2018, -2019, -2023, -2027, -2028),
    // Whole families: faults in the request, refusals to process it, filters, and the matching engine's own.
    other: code(-1014, -1020, -1023, '-11xx', '-20xx', '-4xxx', '-5xxx'),
  },
};

/** By the stream's `er`. 0 is no reason, and 2 the usual end of an IOC. */
const EXPIRY_REASONS: Record<string, string> = {
  1: 'self-trade prevention',
  3: 'self-trade prevention',
  4: 'another reduce-only order has priority, or it would reverse the position',
  5: 'the account was liquidated',
  7: 'the symbol was delisted',
  11: 'it would have crossed the spread',
};

/** Why Binance ended an order that it had accepted. Only the stream gives a reason. */
export function endingOf(status: string, reason = '0'): string | undefined {
  if (reason !== '0' && reason !== '2') return `${EXPIRY_REASONS[reason] ?? status} (expiry reason ${reason})`;
  if (status === 'EXPIRED_IN_MATCH') return `self-trade prevention (${status})`;
  return status === 'REJECTED' ? status : undefined;
}
