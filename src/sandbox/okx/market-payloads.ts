import { crc32 } from 'node:zlib';
import type { PublicTrade, Snapshot } from '../venue/market-data.js';
import type { Perpetual } from '../venue/perpetual.js';
import { familyOf } from './requests.js';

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

export function swapInfo(perpetual: Perpetual, rank: number) {
  const listing = perpetual.rules;
  const { terms } = listing;
  return {
    ...BLANK_INSTRUMENT,
    instType: 'SWAP',
    instId: perpetual.id,
    instIdCode: 10_459 + rank,
    instFamily: familyOf(perpetual),
    uly: familyOf(perpetual),
    settleCcy: listing.instrument.settleCurrency,
    ctMult: '1',
    ctType: listing.instrument.kind,
    ctVal: terms.contractSize,
    ctValCcy: terms.inverse ? 'USD' : terms.base,
    state: perpetual.status === 'suspended' ? 'suspend' : 'live',
    lever: '100',
    tickSz: terms.priceTick,
    lotSz: terms.lotSize,
    minSz: listing.minSizeText,
    maxLmtSz: listing.maxSizeText,
    maxMktSz: listing.maxSizeText,
  };
}

export function spotInfo(coin: string, rank: number) {
  const names = { instType: 'SPOT', instId: `${coin}-USDT`, instIdCode: 3 + rank, baseCcy: coin, quoteCcy: 'USDT' };
  const filters = { tickSz: '0.00000001', lotSz: '0.00000001', minSz: '0.00001', maxLmtSz: '9999999999' };
  return { ...BLANK_INSTRUMENT, ...names, ...filters, maxMktSz: '1000000', lever: '' };
}

const stamp = ({ data }: Perpetual) => String(data.latest.time);
export const sequenceId = ({ sequence }: Snapshot): number => 40_000_000_000 + sequence * 10;

export function bookPayload(perpetual: Perpetual, { bids, asks }: Book) {
  const side = (levels: Book['bids']) => levels.map(([price, size]) => [price, size, '0', size === '0' ? '0' : '1']);
  return { asks: side(asks), bids: side(bids), ts: stamp(perpetual), seqId: sequenceId(perpetual.data.latest) };
}

/** A signed CRC-32 of the best 25 levels, bids and asks taking turns. */
export function checksum({ data }: Perpetual): number {
  const { bids, asks } = data.book(CHECKSUM_DEPTH);
  const turns = Array.from({ length: CHECKSUM_DEPTH }, (_, rank) => [...(bids[rank] ?? []), ...(asks[rank] ?? [])]);
  return crc32(turns.flat().join(':')) | 0;
}

export function ticker(perpetual: Perpetual) {
  const { id, listing, data } = perpetual;
  const day = data.candles.trade.day();
  const [last, lastSz] = listing.levelText([data.lastTrade.ticks, data.lastTrade.lots]);
  const [askPx, askSz] = listing.levelText(data.bestAsk);
  const [bidPx, bidSz] = listing.levelText(data.bestBid);
  return {
    instType: 'SWAP',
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
    volCcy24h: listing.amounts(day.lots, day.close).base.toFixed(4),
    vol24h: listing.wireLots.text(day.lots),
    ts: stamp(perpetual),
  };
}

export function indexTicker(perpetual: Perpetual) {
  const { listing, data } = perpetual;
  const day = data.candles.index.day();
  return {
    instId: familyOf(perpetual),
    idxPx: listing.finePriceText(data.latest.index),
    open24h: listing.finePriceText(day.open),
    high24h: listing.finePriceText(day.high),
    low24h: listing.finePriceText(day.low),
    ts: stamp(perpetual),
  };
}

export function markPrice(perpetual: Perpetual) {
  const { id, listing, data } = perpetual;
  return { instType: 'SWAP', instId: id, markPx: listing.finePriceText(data.latest.mark), ts: stamp(perpetual) };
}

/** `fundingTime` is the coming settlement, and `nextFundingTime` the one after. */
export function fundingRate(perpetual: Perpetual) {
  const { mark, index, funding } = perpetual.data.latest;
  return {
    instType: 'SWAP',
    instId: perpetual.id,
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
    settFundingRate: perpetual.data.settlements.at(-1)?.rate.toFixed(16),
    ts: stamp(perpetual),
  };
}

export function publicTrade(
  { id, listing }: Perpetual,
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
