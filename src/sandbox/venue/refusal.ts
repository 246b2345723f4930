import type { BrokenRule } from '../../simulator/order-rules.js';

/** Every way in which a request can fail. Each protocol has its own code, status and words for each. */
export type RefusalKind =
  | Exclude<BrokenRule, 'price-band'>
  | 'price-too-high'
  | 'price-too-low'
  | 'touch-outside-band'
  | 'position-side'
  | 'too-many-orders'
  | 'insufficient-balance'
  | 'not-permitted'
  | 'unknown-symbol'
  | 'unknown-order'
  | 'cannot-cancel'
  | 'missing-parameter'
  | 'bad-parameter'
  | 'unwanted-parameter'
  | 'bad-key'
  | 'bad-signature'
  | 'bad-timestamp'
  | 'unknown-route'
  | 'rate-limit'
  | 'banned'
  | 'not-trading'
  | 'maintenance'
  | 'unavailable';

/** `{}` in the message stands for the refusal's detail. */
export type Wording = readonly [status: number, code: number, message: string];

export class Refusal extends Error {
  constructor(
    readonly kind: RefusalKind,
    /** The parameter at fault, or the limit that was broken. */
    readonly detail = '',
    /** For an error that only one venue has, in place of its usual code and words for `kind`. */
    readonly own?: { readonly code?: number; readonly message: string },
  ) {
    super(kind);
  }

  wordedBy(table: Record<RefusalKind, Wording>) {
    const [status, code, template] = table[this.kind];
    return {
      status,
      code: this.own?.code ?? code,
      message: this.own?.message ?? template.split('{}').join(this.detail),
    };
  }
}
