import type { Clock } from '../domain/clock.js';

/** Timers stand still while the machine sleeps, so none is trusted for longer than this. */
const LONGEST_TIMER_MS = 1_000;
/** A smaller lead of the wall clock is a correction, not a sleep. */
const SLEEP_MS = 1_000;
let sleptMs = 0;

/** Starts at the wall clock and only moves forward. Unlike the monotonic clock, it counts the time a machine sleeps. */
export const systemClock: Clock = {
  now() {
    const awake = performance.timeOrigin + performance.now();
    const lead = Date.now() - awake;
    if (lead - sleptMs > SLEEP_MS) sleptMs = lead;
    return Math.floor(awake + sleptMs);
  },
  at(time, task) {
    // Even a timeout of zero waits a millisecond, which is a third of the time that an order takes to leave.
    if (time <= systemClock.now()) {
      const immediate = setImmediate(task);
      return () => clearImmediate(immediate);
    }
    const wait = () => setTimeout(fire, Math.min(LONGEST_TIMER_MS, Math.max(0, time - systemClock.now())));
    const fire = () => {
      if (systemClock.now() >= time) task();
      else timer = wait();
    };
    let timer = wait();
    return () => clearTimeout(timer);
  },
};

const NOTHING = () => {};

/** A timer that only moves earlier. Waking early is harmless, and cheaper than moving it after every event. */
export class Alarm {
  cancel = NOTHING;
  private dueAt = Number.POSITIVE_INFINITY;

  constructor(
    private readonly clock: Clock,
    private readonly task: () => void,
  ) {}

  get isSet(): boolean {
    return this.dueAt < Number.POSITIVE_INFINITY;
  }

  ringBy(time: number): void {
    if (time >= this.dueAt) return;
    this.cancel();
    this.dueAt = time;
    this.cancel = this.clock.at(time, this.ring);
  }

  private readonly ring = (): void => {
    this.cancel = NOTHING;
    this.dueAt = Number.POSITIVE_INFINITY;
    this.task();
  };
}

interface Timer {
  readonly time: number;
  readonly task: () => void;
}

/** Time that moves only when told to. Timers due at one instant run in the order in which they were set. */
export class VirtualClock implements Clock {
  nextTimerAt = Number.POSITIVE_INFINITY;
  /** Soonest last. */
  private readonly timers: Timer[] = [];
  /** It starts as a number, so that V8 stores it unboxed. */
  private time = Number.NaN;

  constructor(time: number) {
    this.time = time;
  }

  now(): number {
    return this.time;
  }

  at(time: number, task: () => void): () => void {
    const timer = { time: Math.max(time, this.time), task };
    const { timers } = this;
    // There are only a few, and `splice` costs more than moving them.
    let slot = timers.length;
    for (; slot > 0 && (timers[slot - 1] as Timer).time <= timer.time; slot--) timers[slot] = timers[slot - 1] as Timer;
    timers[slot] = timer;
    this.noteNext();
    return () => {
      const found = timers.lastIndexOf(timer);
      if (found >= 0) timers.splice(found, 1);
      this.noteNext();
    };
  }

  /** Runs the timers due before `time`. Those due exactly then wait, so that they see the data of that instant. */
  advanceTo(time: number): void {
    while (this.nextTimerAt < time) this.runNext();
    if (time > this.time) this.time = time;
  }

  runNext(): void {
    const timer = this.timers.pop();
    if (timer === undefined) return;
    this.noteNext();
    this.time = timer.time;
    timer.task();
  }

  private noteNext(): void {
    const { timers } = this;
    this.nextTimerAt = timers.length === 0 ? Number.POSITIVE_INFINITY : (timers[timers.length - 1] as Timer).time;
  }
}
