import type { Stance } from '../domain/journal.js';
import type { MarketView } from '../domain/market.js';
import type { Forecaster } from './forecaster.js';
import type { RunState } from './run-state.js';

const ROUNDING = 1e-6;

/**
 * Weighs resting against crossing, in doubles and in place, as it runs at every look at the market. Prices are times
 * the run's direction, so that a purchase reads as a sale: higher is always better.
 */
export class Appraisal {
  /** The least that a resting order should ask. */
  reserve = 0;
  /** Where a new order would rest. */
  target = 0;
  /** The best price on our side, and on the other. */
  touch = 0;
  otherTouch = 0;
  /** By how much crossing now beats the most that we would pay. Negative most of the time. */
  crossingEdge = 0;
  typicalMove = 0;
  /** The forecast move of the mid, not times the direction. */
  drift = 0;
  restingLoss = 0;
  /** These change seldom, and are set by the owner. */
  tick = 0;
  /** The taker fee less the maker fee, as a fraction. */
  feeGap = 0;
  /** How far past the touch a crossing order is expected to fill. */
  impact = 0;

  constructor(
    private readonly state: RunState,
    private readonly market: MarketView,
    private readonly forecaster: Forecaster,
  ) {}

  get place(): Stance['place'] {
    const past = this.target - this.touch;
    return Math.abs(past) < this.tick / 2 ? 'touch' : past > 0 ? 'behind' : 'inside';
  }

  /** `pressure` runs from 0, as far ahead of the path as is allowed, to 1, as far behind. */
  update(pressure: number, now: number): void {
    const { forecaster, tick } = this;
    const { direction } = this.state;
    const { bid, ask } = this.market;
    const mid = (direction * (bid + ask)) / 2;
    // Prints beyond a quote say that it is gone.
    const liveAsk = ask + forecaster.signals.pastAsk;
    const liveBid = bid - forecaster.signals.pastBid;
    this.touch = Math.ceil((direction > 0 ? liveAsk : -liveBid) / tick - ROUNDING) * tick;
    this.otherTouch = direction > 0 ? liveBid : -liveAsk;
    this.typicalMove = forecaster.typicalMove;
    this.drift = forecaster.drift(now);
    this.restingLoss = forecaster.restingLoss;

    // Costs are against the forecast mid, and on top of the maker fee.
    const fair = mid + direction * this.drift;
    const crossing = this.feeGap * Math.abs(mid) + (ask - bid) / 2;
    const bargain = Math.min(this.restingLoss, crossing) - this.typicalMove;
    const mostToPay = bargain + pressure * (crossing - bargain);
    this.reserve = fair + this.restingLoss - mostToPay;
    // Impact grows with size, so the last unit of an order pays twice its mean.
    this.crossingEdge = mostToPay - (fair - this.otherTouch + this.feeGap * Math.abs(mid) + 2 * this.impact);

    const inside = this.touch - tick;
    const hasRoomInside = inside >= this.reserve && inside > this.otherTouch + tick / 2;
    this.target = hasRoomInside ? inside : Math.max(this.touch, Math.ceil(this.reserve / tick - ROUNDING) * tick);
  }
}
