import type { Clock } from '../../../src/domain/clock.js';

const RENEW_EVERY_MS = 60_000;
const RENEW_SPACING_MS = 1_000;
/** A smaller difference is noise, and following it would only make the times of fills wobble. */
const TOLERANCE_MS = 250;
const REMEMBERED_STEPS = 100;

/** Unmoved when the machine's clock is set. It stands still in a sleep, so a stale stamp errs toward the past. */
const steadyNow = () => performance.timeOrigin + performance.now();

/** The venue's time, by which requests are signed, and the way between its times and the run's. */
export class VenueClock {
  /** How far, in all, the run's clock has jumped forward without that time having passed at the venue. */
  setForwardMs = 0;
  /** Forward jumps of the run's clock on which the venue has yet to be asked. */
  private jumpedMs = 0;
  /** The venue's time less the steady clock's. */
  private offsetMs = 0;
  private askedAt = Number.NEGATIVE_INFINITY;
  private asking: Promise<void> | undefined;
  private isSet = false;
  /** From each of these run times on, the venue's clock was that far ahead of the run's. */
  private steps = [{ from: Number.NEGATIVE_INFINITY, leadMs: 0 }];

  constructor(
    private readonly clock: Clock,
    private readonly askVenue: () => Promise<number>,
  ) {}

  /** How far the venue is ahead of this machine's wall clock. */
  get skewMs(): number {
    return this.now() - Date.now();
  }

  now(): number {
    const runTime = this.clock.now();
    const time = Math.floor(steadyNow() + this.offsetMs);
    if (!this.isSet) return time;
    // The run's clock has jumped. The venue will say whether the machine slept or was only set.
    const before = this.leadMs;
    const hasJumped = this.noteLead(runTime, time - runTime);
    this.jumpedMs += Math.max(0, before - this.leadMs);
    if (hasJumped || runTime - this.askedAt >= RENEW_EVERY_MS) this.doubt();
    return time;
  }

  toRunTime(venueTime: number): number {
    this.now();
    return venueTime - (this.steps.findLast(({ from, leadMs }) => from + leadMs <= venueTime)?.leadMs ?? 0);
  }

  /** Errs early across a step, which suits "everything since". */
  toVenueTime(runTime: number): number {
    this.now();
    const inForce = this.steps.findLastIndex(({ from }) => from <= runTime);
    return runTime + Math.min(...this.steps.slice(inForce).map(({ leadMs }) => leadMs));
  }

  /** Asks the venue again, in the background, unless it has just been asked. */
  doubt(): void {
    if (this.clock.now() - this.askedAt >= RENEW_SPACING_MS) this.renew().catch(() => {});
  }

  /** Asks the venue, unless it has answered lately. */
  async set(): Promise<void> {
    if (!this.isSet || this.clock.now() - this.askedAt >= RENEW_EVERY_MS) await this.renew();
  }

  /** Brings `setForwardMs` up to date, if the venue answers. */
  async explainJumps(): Promise<void> {
    this.now();
    // A question that was already on its way says nothing of the jump.
    for (let turn = 0; turn < 2 && this.jumpedMs > 0; turn++) await this.renew().catch(() => {});
  }

  private get leadMs(): number {
    return this.steps.at(-1)?.leadMs ?? 0;
  }

  private renew(): Promise<void> {
    this.askedAt = this.clock.now();
    this.asking ??= this.measure().finally(() => {
      this.asking = undefined;
    });
    return this.asking;
  }

  private async measure(): Promise<void> {
    const sentAt = steadyNow();
    const { jumpedMs, offsetMs } = this;
    const venueTime = await this.askVenue();
    // A jump while the question was out is noted against the old offset.
    this.now();
    // The venue read its clock at some instant of the round trip, so a slow reply is never mistaken for skew.
    const [least, most] = [venueTime - steadyNow(), venueTime - sentAt];
    if (this.offsetMs < least - TOLERANCE_MS || this.offsetMs > most + TOLERANCE_MS) {
      // Toward the past, since a stamp from the future would let an order outlive its expiry.
      this.offsetMs = Math.round(least + Math.min((most - least) / 2, TOLERANCE_MS));
    }
    this.jumpedMs -= jumpedMs;
    // The steady clock stands still in a sleep, so the offset grows by however much of the jump was real.
    this.setForwardMs += Math.max(0, jumpedMs - Math.max(0, this.offsetMs - offsetMs));
    const runTime = this.clock.now();
    this.noteLead(this.isSet ? runTime : Number.NEGATIVE_INFINITY, Math.round(steadyNow() + this.offsetMs - runTime));
    this.isSet = true;
  }

  private noteLead(from: number, leadMs: number): boolean {
    if (Math.abs(leadMs - this.leadMs) <= TOLERANCE_MS) return false;
    this.steps.push({ from, leadMs });
    if (this.steps.length > REMEMBERED_STEPS) this.steps.splice(1, 1);
    return true;
  }
}
