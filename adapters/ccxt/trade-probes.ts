/** Where polling trades is costly, the symbols whose streams are quiet take turns to have them tested. */
export class TradeProbes {
  /** Longest waiting first. */
  private readonly waiting = new Set<unknown>();
  private last: { readonly by?: unknown; readonly at: number } = { at: Number.NEGATIVE_INFINITY };

  constructor(private readonly spacingMs = 0) {}

  /** True if it is this follower's turn, which is then taken. One that is alone keeps its own pace. */
  takeTurn(follower: unknown, now: number): boolean {
    if (this.spacingMs === 0) return true;
    const [first] = this.waiting.add(follower);
    const isAlone = this.waiting.size === 1 && this.last.by === follower;
    if (first !== follower || (!isAlone && now < this.last.at + this.spacingMs)) return false;
    this.last = { by: follower, at: now };
    return this.waiting.delete(follower);
  }

  leave(follower: unknown): void {
    this.waiting.delete(follower);
  }
}
