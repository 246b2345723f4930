import { Decimal } from '../../src/domain/decimal.js';
import { Market } from '../../src/domain/market.js';
import { SimulatedExchange } from '../../src/simulator/exchange.js';
import { book, liquidation, T0 } from '../support/builders.js';

export function exchangeWith(events, { k = 0, b = 0, position = 100, instrument = {}, blind = true } = {}) {
  const exchange = new SimulatedExchange({
    instrument: liquidation({}, { instrument }).instrument,
    market: new Market(),
    position: new Decimal(position),
    startTime: T0,
    impact: () => ({ temporaryImpact: k, permanentImpact: b }),
    rateWindowMs: 1000,
  });
  exchange.feedIsBlind = blind;
  for (const event of events) exchange.onMarket(event);
  let count = 0;
  const sell = (size, price, style = 'ioc', more = {}) =>
    exchange.place(
      {
        clientId: `c${count++}`,
        side: 'sell',
        size: new Decimal(size),
        price: new Decimal(price),
        style,
        reduceOnly: true,
        ...more,
      },
      T0,
    );
  const fills = () => exchange.fills.map(({ size, price }) => `${size}@${price}`);
  const trade = (price, size, aggressor = 'buy', after = 0) =>
    exchange.onMarket({ type: 'trade', time: T0 + after, price, size, aggressor });
  return { exchange, sell, fills, trade };
}
export const thin = (size = 2) => book(T0, 1000, { size });
export const quote = (size = 0) => ({ type: 'quote', time: T0, bid: 1000, ask: 1000.1, bidSize: size, askSize: size });
