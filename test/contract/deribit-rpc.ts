export class RpcError {
  constructor(
    readonly code: number,
    readonly message: string,
  ) {}
}

export const notification = (channel: string, data: unknown) => ({
  jsonrpc: '2.0',
  method: 'subscription',
  params: { channel, data },
});

/** Requests a second, and in a burst, on the lowest tier. */
const LIMITS = { matching: [5, 20], get_transaction_log: [1, 8], get_instruments: [1, 50], other: [20, 100] };

/** Deribit's pools of credits: one for the matching engine, one for each costly method, and one for the rest. */
export class Credits {
  private readonly pools = new Map<string, { left: number; at: number }>();

  spend(method: string): boolean {
    const name = /^(buy|sell|cancel)/.test(method) ? 'matching' : method in LIMITS ? method : 'other';
    const [rate, burst] = LIMITS[name];
    const { left, at } = this.pools.get(name) ?? { left: burst, at: 0 };
    const held = Math.min(burst, left + ((Date.now() - at) * rate) / 1_000);
    this.pools.set(name, { left: held < 1 ? held : held - 1, at: Date.now() });
    return held >= 1;
  }
}
