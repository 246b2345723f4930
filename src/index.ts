export {
  createStrategy,
  excessValue,
  holdingImbalance,
  ModelError,
  shortHorizonValue,
  smallFundingValue,
} from '../strategies/index.js';
export type { StrategyName } from '../strategies/names.js';
export type { Model, Payoff, State, Strategy } from '../strategies/types.js';
export type { Clock } from './domain/clock.js';
export { Decimal } from './domain/decimal.js';
export { InputError } from './domain/errors.js';
export type { FeedTraits, RecordedFeed } from './domain/feed.js';
export type { Instrument } from './domain/instrument.js';
export type { Journal, RunHeader, RunRecord } from './domain/journal.js';
export { Market } from './domain/market.js';
export type { MarketEvent } from './domain/market-events.js';
export type { RunSummary } from './domain/summary.js';
export type { Venue, VenueCommand, VenueEvent } from './domain/venue.js';
export { Engine } from './engine/engine.js';
export { RunState } from './engine/run-state.js';
export { type BacktestOptions, backtest } from './runtime/modes/backtest.js';
export { type Close, type CloseChanges, type CloseOptions, startClose } from './runtime/modes/start-close.js';
export { SimulatedExchange } from './simulator/exchange.js';
export { SimulatedVenue } from './simulator/simulated-venue.js';
