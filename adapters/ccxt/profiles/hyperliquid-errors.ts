import type { OrderErrors } from '../wire/failures.js';

/** An address earns one action for each dollar traded. Beyond that, reads and cancels still work. */
export const ADDRESS_LIMIT = { pattern: /Too many cumulative requests/, spacingMs: 10_000 };

/** Hyperliquid has no codes. It refuses in words, with HTTP 200, either the whole action or one order in it. */
export const hyperliquidErrors: OrderErrors = {
  // A nonce or an id that is taken may have been taken by this very order, repeated on its way.
  doubtful: /duplicate (nonce|cloid)|nonce already used|timed out|timeout|internal (server )?error/i,
  unfilled: /could not immediately match|No liquidity available/,
  rationed: ADDRESS_LIMIT,
  refusals: {
    'would-cross': /Post only order would have immediately matched/,
    'post-only-mode': /Only post-only orders allowed/,
    'reduce-only': /Reduce only order would increase position/,
    'too-small': /must have minimum value|has zero size/,
    rules: /divisible by tick size|has invalid (size|price)/,
    'price-band': /away from the reference price|too far from oracle|more aggressive than oracle/,
    margin: /Insufficient margin|exceed margin tier limit/,
    credentials: /User or API Wallet |Must deposit before|Unable to recover signer|Multi-sig required/,
    clock: /Action already expired|Invalid nonce|Scheduled cancel time too early/,
    unavailable: /Trading is halted|Too many pending nonces|increase open interest/,
    // All that an HTTP 429 holds.
    'rate-limit': /^(null|"?rate limited"?)$/i,
    other: /"statuses"\s*:\s*\[\s*\{\s*"error"|"status"\s*:\s*"err"|^Failed to deserialize/,
  },
};
