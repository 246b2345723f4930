import type { FillRecord, RunHeader } from '../../domain/journal.js';
import type { Fill } from './view.js';

const COLUMNS =
  'time,run,job,mode,venue,symbol,side,size,size_unit,price,fee,fee_currency,liquidity,client_id,order_id,trade_id,fee_is_estimate,fee_charged,fee_charged_currency,pair_leg';
/** Spreadsheets run a cell that begins so, also after blanks, and some read the full-width signs alike. */
const LOOKS_LIKE_FORMULA = /^(?:[\t\r\n]|[\s\p{Cc}]*[=+\-@＝＋－＠])/u;
/** Where the list separator is a semicolon or a tab, a spreadsheet may start a cell there, quotes or not. */
const FORMULA_AFTER_SEPARATOR = /([;\t\r\n])(?=[ "]*[=+\-@＝＋－＠])/g;

function text(value = ''): string {
  const inert = (LOOKS_LIKE_FORMULA.test(value) ? "'" : '') + value.replace(FORMULA_AFTER_SEPARATOR, "$1'");
  return /[",;\t\r\n]/.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
}

/** A rebate's minus sign is no formula. */
const number = (value: string) => (/^-?\d+(\.\d+)?$/.test(value) ? value : text(value));

export const FILLS_CSV_HEADING = `${COLUMNS}\r\n`;

export function fillCsvLine(header: RunHeader, fill: FillRecord, pairLeg?: Fill['pairLeg']): string {
  const { runId, job, mode } = header;
  const { venue, instrument } = (pairLeg === 'hedge' && header.hedge) || header;
  const cells = [
    new Date(fill.tradedAt).toISOString(),
    ...[runId, job, mode, venue?.id, instrument.symbol, fill.side].map(text),
    number(fill.size),
    text(instrument.sizeUnit),
    number(fill.price),
    number(fill.fee),
    text(instrument.settleCurrency),
    fill.maker ? 'maker' : 'taker',
    ...[fill.clientId, fill.venueOrderId, fill.tradeId].map(text),
    fill.feeEstimate ? 'yes' : 'no',
    number(fill.feeEstimate?.charged ?? fill.fee),
    text(fill.feeEstimate?.currency ?? instrument.settleCurrency),
    text(pairLeg),
  ];
  return `${cells.join(',')}\r\n`;
}
