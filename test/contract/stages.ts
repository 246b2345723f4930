import { fromGateText, toGateText } from '../../adapters/ccxt/profiles/gate-client-id.js';
import { Decimal } from '../../src/domain/decimal.js';
import type { Side } from '../../src/domain/instrument.js';
import type { FundingPayment } from '../../src/domain/venue.js';
import { type SandboxOptions, startSandbox } from '../../src/sandbox/start.js';
import { SANDBOX_KEYS } from '../support/cli.js';
import { BinanceCoinmServer } from './binance-coinm-server.js';
import { BitgetServer } from './bitget-server.js';
import { BitgetUnifiedServer } from './bitget-unified-server.js';
import { DeribitServer } from './deribit-server.js';
import { GateServer } from './gate-server.js';
import { HyperliquidServer } from './hyperliquid-server.js';
import type { PerpetualServer } from './perpetual-server.js';
import type { ScriptedServer } from './scripted-server.js';
import { ASK, BID, INDEX, MARK, type StillMarket } from './still-market.js';

/** The venue's side of a test: what it holds to be true, and the things that happen there unasked. */
export interface Stage {
  prices(): { bid: number; ask: number; index: number; mark: number };
  position(): string;
  fills(): readonly { size: Decimal; price: Decimal; fee: Decimal }[];
  payments(): readonly { amount: Decimal }[];
  openClientIds(): string[];
  fillResting(clientId: string, size: string): void;
  tradeOutside(cause: 'manual' | 'deleveraging' | 'liquidation', side: Side, size: string): void;
  settleFunding(rate: number): void;
}

export interface WireStage extends Stage {
  readonly venue: string;
  readonly symbol: string;
  readonly env: Record<string, string>;
  readonly server: Pick<
    ScriptedServer,
    'url' | 'requests' | 'sockets' | 'intercept' | 'dropSockets' | 'freezeMarketData' | 'close'
  >;
  /** How many private topics a client that hears everything has subscribed to. */
  readonly privateTopics: number;
}

export function stillStage(market: StillMarket, payments: readonly FundingPayment[]): Stage {
  const { exchange } = market;
  return {
    prices: () => ({ bid: BID, ask: ASK, index: INDEX, mark: MARK }),
    position: () => exchange.position.toString(),
    fills: () => exchange.fills,
    payments: () => payments,
    openClientIds: () => exchange.openOrders.map((order) => order.clientId),
    fillResting: (clientId, size) => market.fillResting(clientId, size),
    tradeOutside: (cause, side, size) => market.tradeOutside(cause, side, size),
    settleFunding: (rate) => market.settleFunding(rate),
  };
}

export async function scriptedStage<Server extends HyperliquidServer | DeribitServer>(server: Server) {
  await server.start();
  const { market, payments, symbol, env } = server;
  const venue = server instanceof DeribitServer ? 'deribit' : 'hyperliquid';
  const settleFunding = (rate: number) => {
    // Deribit's funding accrues from one ledger entry to the next. This one marks the start.
    if (venue === 'deribit') payments.push({ id: 'start', time: Date.now() - 1, amount: new Decimal(0) });
    market.settleFunding(rate);
  };
  const stage = stillStage(market, payments);
  return { ...stage, settleFunding, venue, symbol, env, server, privateTopics: 2 } satisfies WireStage;
}

export async function perpetualStage<Server extends PerpetualServer>(server: Server) {
  await server.start();
  const { market, payments, venue, symbol, env } = server;
  const privateTopics = venue === 'binancecoinm' ? 1 : 2;
  const stage = { ...stillStage(market, payments), venue, symbol, env, server, privateTopics };
  if (venue !== 'gate') return stage satisfies WireStage;
  return {
    ...stage,
    openClientIds: () => stage.openClientIds().map((text) => fromGateText(text) ?? text),
    fillResting: (clientId, size) => stage.fillResting(toGateText(clientId), size),
  } satisfies WireStage;
}

export async function sandboxStage(options: SandboxOptions) {
  const server = await startSandbox(options);
  server.holdMarket();
  return {
    venue: options.venue as string,
    symbol: server.symbol,
    env: SANDBOX_KEYS,
    server,
    privateTopics: options.venue === 'bybit' ? 2 : 1,
    prices: () => server.prices,
    position: () => server.position(),
    fills: () => server.fills,
    payments: () => server.payments,
    openClientIds: () => server.openOrders.map((order) => order.clientId),
    fillResting(clientId, size) {
      for (const order of server.openOrders) if (order.clientId === clientId) server.fillResting(order, size);
    },
    tradeOutside: (cause, side, size) => server.tradeOutside(cause, side, size),
    settleFunding: (rate) => server.setFunding({ rate, nextSettlement: server.now() + 200 }),
  } satisfies WireStage;
}

export interface WireVenue {
  readonly name: string;
  /** A size of the order of one level of the book. Tests count in these. */
  readonly unit: number;
  readonly feeBps: readonly [taker: string, maker: string];
  readonly hasDeadManSwitch: boolean;
  start(position: string): Promise<WireStage>;
}

const inSandbox = (venue: SandboxOptions['venue'], takerBps: string): WireVenue => ({
  name: venue,
  unit: 1,
  feeBps: [takerBps, '2'],
  hasDeadManSwitch: venue !== 'bybit',
  start: (position) => sandboxStage({ venue, position }),
});

const onDeribit = (kind: 'linear' | 'inverse', unit: number): WireVenue => ({
  name: `deribit ${kind}`,
  unit,
  feeBps: ['5', '0'],
  hasDeadManSwitch: false,
  start: (position) => scriptedStage(new DeribitServer(position, kind)),
});

const onBitget = (name: string, Server: typeof BitgetServer): WireVenue => ({
  name,
  unit: 1,
  feeBps: ['6', '2'],
  hasDeadManSwitch: false,
  start: (position) => perpetualStage(new Server(position)),
});

export const WIRE_VENUES: readonly WireVenue[] = [
  inSandbox('binanceusdm', '5'),
  inSandbox('bybit', '5.5'),
  inSandbox('okx', '5'),
  {
    name: 'hyperliquid',
    unit: 1,
    feeBps: ['4.5', '1.5'],
    hasDeadManSwitch: true,
    start: (position) => scriptedStage(new HyperliquidServer(position)),
  },
  onDeribit('inverse', 1_000),
  onDeribit('linear', 1),
  {
    name: 'binancecoinm',
    unit: 1_000,
    feeBps: ['5', '2'],
    hasDeadManSwitch: true,
    start: (position) => perpetualStage(new BinanceCoinmServer(position)),
  },
  {
    name: 'gate',
    unit: 1,
    feeBps: ['5', '2'],
    hasDeadManSwitch: true,
    start: (position) => perpetualStage(new GateServer(position)),
  },
  onBitget('bitget', BitgetServer),
  onBitget('bitget unified', BitgetUnifiedServer),
];
