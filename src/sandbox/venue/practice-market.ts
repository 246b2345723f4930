import type { Side } from '../../domain/instrument.js';
import type { Random } from '../../domain/random.js';
import type { Listing } from './listing.js';

export type Level = readonly [ticks: number, lots: number];

export interface Print {
  readonly aggressor: Side;
  readonly ticks: number;
  readonly lots: number;
  /** Against a retail price improvement order, which is not on the book. */
  readonly isRetail?: boolean;
}

export const STEP_MS = 100;
/** The standard deviation of the log price over one millisecond: 40% a year. */
export const VOLATILITY_PER_ROOT_MS = 0.4 / Math.sqrt(365 * 86_400_000);
export const VOLUME_USD_PER_SECOND = 2_000_000;
/** Inside the dead band of the standard funding formula, so the rate stays at its interest term. */
export const USUAL_PREMIUM = 0.0001;

/** Like a real book, this one rests at a price for a while and then jumps. */
const JUMP_CHANCE = 0.15;
const MOST_PRINTS_PER_STEP = 5;
const TOUCH_USD = 200_000;
/** Every tick near the touch, then ever wider steps out to about 2%. */
const RUNGS = [
  { count: 15, spacing: 0, usd: 30_000, redrawChance: 0.3 },
  { count: 85, spacing: 0.00001, usd: 120_000, redrawChance: 0.03 },
  { count: 100, spacing: 0.0002, usd: 1_000_000, redrawChance: 0.005 },
];

/** A seeded random walk with a book around it and trades on both sides. */
export class PracticeMarket {
  bids: readonly Level[] = [];
  asks: readonly Level[] = [];
  /** The price stays where it is. */
  still = false;
  /** Nothing at all happens. */
  idle = false;
  /** How far the mark lies above the mid, as a fraction. */
  markOffset = 0;
  private fairTicks: number;
  private premium = USUAL_PREMIUM;
  /** How far this market lies above its leader's index, and where the leader stood when it last followed. */
  private gap = 0;
  private followed = 0;

  constructor(
    private readonly listing: Listing,
    private readonly random: Random,
    /** The perpetual whose index this market follows, in place of a walk of its own. */
    private readonly leader?: PracticeMarket,
  ) {
    this.fairTicks = listing.ticks.steps(listing.terms.price);
    if (leader) this.follow(leader);
    this.redrawBook();
  }

  get bidTicks(): number {
    return Math.max(1, Math.round(this.fairTicks));
  }

  get mark(): number {
    return this.mid * (1 + this.markOffset);
  }

  get index(): number {
    return this.leader?.index ?? this.mid / (1 + this.premium);
  }

  moveTo(price: number): void {
    this.fairTicks = this.listing.ticks.steps(price);
    if (this.leader) this.gap = price / this.leader.index - 1;
  }

  /** Moves on by `STEP_MS`, and returns the trades of that time. */
  step(): Print[] {
    if (this.idle) return [];
    const { random } = this;
    const count = Math.floor(random.between(0, MOST_PRINTS_PER_STEP + 1));
    const usdPerPrint = (VOLUME_USD_PER_SECOND * STEP_MS) / 1_000 / (MOST_PRINTS_PER_STEP / 2);
    const prints = Array.from({ length: count }, (): Print => {
      const aggressor = random.chance(0.5) ? 'buy' : 'sell';
      return { aggressor, ticks: this.bidTicks + (aggressor === 'buy' ? 1 : 0), lots: this.drawLots(usdPerPrint) };
    });
    if (this.leader) this.follow(this.leader);
    else if (!this.still && random.chance(JUMP_CHANCE)) {
      this.fairTicks *= Math.exp(VOLATILITY_PER_ROOT_MS * Math.sqrt(STEP_MS / JUMP_CHANCE) * random.normal());
    }
    this.premium += 0.005 * (USUAL_PREMIUM - this.premium) + 0.000005 * random.normal();
    this.redrawBook();
    return prints;
  }

  private get mid(): number {
    return this.listing.ticks.value(this.bidTicks + 0.5);
  }

  private follow({ bidTicks, index }: PracticeMarket): void {
    if (this.still || bidTicks === this.followed) return;
    this.followed = bidTicks;
    this.fairTicks = this.listing.ticks.steps(index * (1 + this.gap));
  }

  private redrawBook(): void {
    this.bids = this.redrawSide(this.bids, this.bidTicks, -1);
    this.asks = this.redrawSide(this.asks, this.bidTicks + 1, 1);
  }

  /** Far levels lie on fixed prices and mostly keep their size, so an update is a small part of the book. */
  private redrawSide(old: readonly Level[], best: number, outward: 1 | -1): Level[] {
    const startTicks = this.listing.ticks.steps(this.listing.terms.price);
    const levels: Level[] = [[best, this.drawLots(TOUCH_USD)]];
    let ticks = best;
    let cursor = 0;
    for (const { count, spacing, usd, redrawChance } of RUNGS) {
      const gap = Math.max(1, Math.round(startTicks * spacing));
      for (let rung = 0; rung < count; rung++) {
        ticks = (outward > 0 ? Math.floor(ticks / gap) + 1 : Math.ceil(ticks / gap) - 1) * gap;
        if (ticks < 1 || levels.length === this.listing.terms.bookLevels) return levels;
        while (cursor < old.length && ((old[cursor] as Level)[0] - ticks) * outward < 0) cursor++;
        const kept = old[cursor];
        levels.push(kept?.[0] === ticks && !this.random.chance(redrawChance) ? kept : [ticks, this.drawLots(usd)]);
      }
    }
    return levels;
  }

  private drawLots(meanUsd: number): number {
    return Math.ceil(this.listing.lotsWorth(meanUsd * this.random.between(0.2, 1.8)));
  }
}
