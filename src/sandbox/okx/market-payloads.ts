import { crc32 } from 'node:zlib';
import type { PublicTrade, Snapshot } from '../venue/market-data.js';
import type { Product } from '../venue/product.js';
import { familyOf, typeOf } from './requests.js';

type Book = { bids: [string, string][]; asks: [string, string][] };

const CHECKSUM_DEPTH = 25;
const BLANK_INSTRUMENT = {
  alias: '',
  baseCcy: '',
  quoteCcy: '',
  settleCcy: '',
  category: '1',
  ctMult: '',
  ctType: '',
  ctVal: '',
  ctValCcy: '',
  expTime: '',
  instFamily: '',
  uly: '',
  listTime: '1573557408000',
  optType: '',
  stk: '',
  ruleType: 'normal',
  state: 'live',
};

export function swapInfo(product: Product, rank: number) {
  const listing = product.rules;
  const { terms } = listing;
  return {
    ...BLANK_INSTRUMENT,
    instType: 'SWAP',
    instId: product.id,
    instIdCode: 10_459 + rank,
    instFamily: familyOf(product),
    uly: familyOf(product),
    settleCcy: listing.instrument.settleCurrency,
    ctMult: '1',
    ctType: listing.instrument.kind,
    ctVal: terms.contractSize,
    ctValCcy: terms.inverse ? 'USD' : terms.base,
    state: product.status === 'suspended' ? 'suspend' : 'live',
    lever: '100',
    tickSz: terms.priceTick,
    lotSz: terms.lotSize,
    minSz: listing.minSizeText,
    maxLmtSz: listing.maxSizeText,
    maxMktSz: listing.maxSizeText,
  };
}

/** `traded` is the one spot market that trades. */
export function spotInfo(coin: string, rank: number, traded: Product | undefined) {
  const names = { instType: 'SPOT', instId: `${coin}-USDT`, instIdCode: 3 + rank, baseCcy: coin, quoteCcy: 'USDT' };
  const filters = { tickSz: '0.00000001', lotSz: '0.00000001', minSz: '0.00001', maxLmtSz: '9999999999' };
  const listed = { ...BLANK_INSTRUMENT, ...names, ...filters, maxMktSz: '1000000', lever: '' };
  if (traded?.id !== names.instId) return listed;
  const { terms, minSizeText: minSz, maxSizeText: maxLmtSz } = traded.rules;
  const state = traded.status === 'suspended' ? 'suspend' : 'live';
  return { ...listed, tickSz: terms.priceTick, lotSz: terms.lotSize, minSz, maxLmtSz, state, lever: '10' };
}

const stamp = ({ data }: Product) => String(data.latest.time);
export const sequenceId = ({ sequence }: Snapshot): number => 40_000_000_000 + sequence * 10;

export function bookPayload(product: Product, { bids, asks }: Book) {
  const side = (levels: Book['bids']) => levels.map(([price, size]) => [price, size, '0', size === '0' ? '0' : '1']);
  return { asks: side(asks), bids: side(bids), ts: stamp(product), seqId: sequenceId(product.data.latest) };
}

/** A signed CRC-32 of the best 25 levels, bids and asks taking turns. */
export function checksum({ data }: Product): number {
  const { bids, asks } = data.book(CHECKSUM_DEPTH);
  const turns = Array.from({ length: CHECKSUM_DEPTH }, (_, rank) => [...(bids[rank] ?? []), ...(asks[rank] ?? [])]);
  return crc32(turns.flat().join(':')) | 0;
}

export function ticker(product: Product) {
  const { id, listing, data } = product;
  const day = data.candles.trade.day();
  const [last, lastSz] = listing.levelText([data.lastTrade.ticks, data.lastTrade.lots]);
  const [askPx, askSz] = listing.levelText(data.bestAsk);
  const [bidPx, bidSz] = listing.levelText(data.bestBid);
  return {
    instType: typeOf(product),
    instId: id,
    last,
    lastSz,
    askPx,
    askSz,
    bidPx,
    bidSz,
    open24h: listing.priceText(day.open),
    high24h: listing.priceText(day.high),
    low24h: listing.priceText(day.low),
    volCcy24h: listing.amounts(day.lots, day.close)[product.isSpot ? 'quote' : 'base'].toFixed(4),
    vol24h: listing.wireLots.text(day.lots),
    ts: stamp(product),
  };
}

export function indexTicker(product: Product) {
  const { listing, data } = product;
  const day = data.candles.index.day();
  return {
    instId: familyOf(product),
    idxPx: listing.finePriceText(data.latest.index),
    open24h: listing.finePriceText(day.open),
    high24h: listing.finePriceText(day.high),
    low24h: listing.finePriceText(day.low),
    ts: stamp(product),
  };
}

export function markPrice(product: Product) {
  const { id, listing, data } = product;
  return { instType: 'SWAP', instId: id, markPx: listing.finePriceText(data.latest.mark), ts: stamp(product) };
}

/** `fundingTime` is the coming settlement, and `nextFundingTime` the one after. */
export function fundingRate(product: Product) {
  const { mark, index, funding } = product.data.latest;
  return {
    instType: 'SWAP',
    instId: product.id,
    method: 'current_period',
    formulaType: 'withRate',
    fundingRate: funding.rate.toFixed(16),
    nextFundingRate: '',
    fundingTime: String(funding.nextSettlement),
    nextFundingTime: String(funding.nextSettlement + funding.intervalMs),
    minFundingRate: '-0.00375',
    maxFundingRate: '0.00375',
    interestRate: '0.0001000000000000',
    premium: (mark / index - 1).toFixed(16),
    settState: 'settled',
    settFundingRate: product.data.settlements.at(-1)?.rate.toFixed(16),
    ts: stamp(product),
  };
}

export function publicTrade(
  { id, listing }: Product,
  { sequence, ticks, lots, aggressor, time, isRetail }: PublicTrade,
) {
  const [px, sz] = listing.levelText([ticks, lots]);
  return {
    instId: id,
    tradeId: String(sequence),
    px,
    sz,
    side: aggressor,
    ts: String(time),
    count: '1',
    source: isRetail ? '1' : '0',
  };
}
