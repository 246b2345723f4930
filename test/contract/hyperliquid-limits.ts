/** What an IP address may use in any minute. */
const PER_MINUTE = { weight: 1_200, 'new sockets': 30, 'socket messages': 2_000 };
const MOST_SOCKETS = 10;

/** Hyperliquid's published limits, for one IP address and one account. */
export class HyperliquidLimits {
  /** The name of a limit for each time that it was passed. */
  readonly hits: string[] = [];
  /** The most that was used of each in any minute. */
  readonly peaks = { weight: 0, 'new sockets': 0, 'socket messages': 0 };
  /** An account starts with 10,000 actions, and earns one for each dollar that it trades. */
  actionsLeft = 10_000;
  private readonly spent: { name: string; time: number; amount: number }[] = [];

  /** False if it is refused. */
  take(name: keyof typeof PER_MINUTE, amount = 1) {
    if (this.used(name) + amount > PER_MINUTE[name]) return !this.hits.push(name);
    this.charge(name, amount);
    return true;
  }

  /** For what is known only from the reply. */
  charge(name: keyof typeof PER_MINUTE, amount: number) {
    this.spent.push({ name, time: Date.now(), amount });
    this.peaks[name] = Math.max(this.peaks[name], this.used(name));
  }

  takeSocket(open: number) {
    return open < MOST_SOCKETS ? this.take('new sockets') : !this.hits.push('open sockets');
  }

  /** False once the account is down to its ration. Cancels have a far larger allowance. */
  takeAction(isCancel: boolean) {
    return this.actionsLeft-- > 0 || isCancel || !this.hits.push('actions');
  }

  private used(name: string) {
    const lately = this.spent.filter((each) => each.name === name && each.time > Date.now() - 60_000);
    return lately.reduce((sum, { amount }) => sum + amount, 0);
  }
}
