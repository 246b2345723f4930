import { LineError, listed, quoted } from '../../../src/domain/file-errors.js';
import { COLUMN_ROLES, type ColumnRole, type FileOptions } from '../reading/options.js';

/** Roles that are found by name only. */
type HelperRole = 'date' | 'open' | 'exchange';
export type Role = ColumnRole | HelperRole;

/** The usual names, best first, in the form that `plain` gives. A leading "perp" is ignored. */
const NAMES: Record<Role, string> = {
  time: `localtimestamp localtime localts receivetime receivedtime recvtime receivedat timestamp ts datetime time
    unix unixtime unixtimestamp epoch epochtime transacttime calctime tradetime createdtime t date`,
  date: 'date day',
  open_time: 'opentime opentimestamp starttime timeopen timeperiodstart',
  close_time: 'closetime closetimestamp endtime timeclose timeperiodend',
  exchange_time: 'exchangetimestamp exchangetime exchangets exchtime exchts eventtime',
  symbol: 'symbol instrument instrumentname instid ticker pair market coin contract',
  exchange: 'exchange venue',
  bid: 'bid bidprice bestbid bestbidprice bidpx bidclose',
  ask: 'ask askprice bestask bestaskprice askpx askclose offer',
  bid_size: 'bidsize bidqty bidamount bidquantity bidsz bidvolume bestbidqty bestbidsize bestbidamount',
  ask_size: 'asksize askqty askamount askquantity asksz askvolume bestaskqty bestasksize bestaskamount',
  bids: 'bids',
  asks: 'asks',
  open: 'open openprice priceopen o high highprice',
  close: 'close closeprice priceclose c',
  volume: 'volume basevolume volumebase vol volumetraded v',
  price: 'price lastprice last tradeprice px mid midprice perp',
  size: 'size amount qty quantity sz tradesize',
  side: 'side takerside aggressor aggressorside direction',
  buyer_is_maker: 'buyerismaker isbuyermaker buyermaker',
  trade_id: 'tradeid tid aggtradeid trdmatchid id',
  is_snapshot: 'issnapshot',
  index: 'indexprice indexclose indexpx idxpx oracleprice oraclepx spotclose spotprice spotmid spot index',
  index_bid: 'indexbid spotbid spotbidprice',
  index_ask: 'indexask spotask spotaskprice',
  mark: 'mark markprice markpx markclose',
  funding_rate: 'fundingrate funding currentfunding',
  next_funding: 'nextfunding nextfundingtime nextfundingtimestamp nextsettlement fundingtimestamp fundingtime',
  funding_hours: 'fundinghours fundingintervalhours',
  funding_settled: 'fundingsettled settledfunding settledrate lastfundingrate realizedrate',
};

const UNIT_SUFFIX = /[\s_-](ms|us|µs|ns|s|sec|utc|gmt|iso|pct|percent|bps|bp)$/;
const GLUED_UNIT = /(?<=time|timestamp|ts|funding|date|rate)(ms|us|ns|utc|pct|bps)$/;

/** "Funding Rate (%)" and "funding_rate_pct" are both "fundingrate". */
function plain(name: string): string {
  // A size or volume in the quote currency is not the size or volume; one in the coin is.
  if (/vol|size|amount|qty/i.test(name) && /[([]\s*(USD|\$|quote)/i.test(name)) return '';
  if (/^\s*[Vv]olume[ _](?!USD|QUOTE)[A-Z]{2,6}\s*$/.test(name)) return 'volume';
  const words = name
    .slice(0, 200)
    .normalize('NFKC')
    .toLowerCase()
    .replace(/\([^)]*\)|\[[^\]\d]*\]/g, '')
    .trim();
  const joined = words.replace(UNIT_SUFFIX, '').replace(/[^\p{L}\d]/gu, '');
  return joined.replace(GLUED_UNIT, '').replace(/^(perp|futures?)(?=.)/, '');
}

const ROLES = Object.entries(NAMES).map(([role, names]) => [role as Role, names.split(/\s+/)] as const);
const KNOWN_NAMES = new Set(ROLES.flatMap(([, names]) => names));

/** asks[0].price, bid_price_0, bid1_size, bidPx1 */
const LEVEL_NAME = /^(bid|ask)s?(\d*)(price|px|amount|size|sz|qty|quantity|volume|vol)?(\d*)$/;

export interface LevelColumns {
  readonly price: number;
  readonly size: number;
}

export interface Columns {
  readonly header: readonly string[];
  /** The header in plain form. Undefined for a column that a flag has given a role, or set aside. */
  readonly names: readonly (string | undefined)[];
  readonly at: Readonly<Partial<Record<Role, number>>>;
  /** The levels of a wide book, best first. */
  readonly levels: Readonly<Record<'bid' | 'ask', readonly LevelColumns[]>>;
}

function levelOf(name: string) {
  const [, side, before = '', field = 'price', after = ''] = LEVEL_NAME.exec(name) ?? [];
  if (side === undefined || (before === '') === (after === '')) return undefined;
  return { side, rank: Number(before + after), field: field === 'price' || field === 'px' ? 'price' : 'size' } as const;
}

const isNamed = (heading: string, name: string) => heading.trim().toLowerCase() === name.trim().toLowerCase();

/** Whether a column of this name would be read. */
export const isKnownName = (name: string, { columns = {} }: FileOptions): boolean =>
  KNOWN_NAMES.has(plain(name)) ||
  levelOf(plain(name)) !== undefined ||
  Object.values(columns).some((given) => isNamed(name, given));

function levelColumns(header: readonly string[], names: Columns['names'], side: string): LevelColumns[] {
  const ranks = new Map<number, { price?: number; size?: number }>();
  for (const [at, name] of names.entries()) {
    const level = levelOf(name ?? '');
    if (level?.side !== side) continue;
    if (ranks.get(level.rank)?.[level.field] !== undefined) {
      throw new LineError(`the column ${quoted(header[at] ?? '')} is there twice. Remove one.`);
    }
    ranks.set(level.rank, { ...ranks.get(level.rank), [level.field]: at });
  }
  return [...ranks]
    .sort(([a], [b]) => a - b)
    .map(([rank, { price, size }]) => {
      if (price !== undefined && size !== undefined) return { price, size };
      throw new LineError(`${side} level ${rank} needs both a price and a size column. Add the missing one.`);
    });
}

/** pandas calls its row numbers "index", and a price is never the row's number. */
function isRowNumber(column: number, rows: readonly (readonly string[])[]): boolean {
  const values = rows.slice(0, 50).map((cells) => cells[column]?.trim() ?? '');
  const step = (at: number) => Number(values[at + 1]) - Number(values[at]);
  const counts = values.every((_, at) => at === values.length - 1 || step(at) === step(0));
  return values.every((value) => /^\d+$/.test(value)) && (column === 0 || (counts && Math.abs(step(0)) === 1));
}

/** Finds each role's column: the one that --column names, or else the one with the most usual name. */
export function findColumns(
  header: readonly string[],
  rows: readonly (readonly string[])[],
  { columns = {}, ignoredColumns = [] }: FileOptions,
): Columns {
  const at: Partial<Record<Role, number>> = {};
  const names = header.map((name) =>
    ignoredColumns.some((ignored) => isNamed(name, ignored)) ? undefined : plain(name),
  );
  for (const role of COLUMN_ROLES) {
    const given = columns[role];
    const column = given === undefined ? -1 : header.findIndex((heading) => isNamed(heading, given));
    if (column < 0) continue;
    at[role] = column;
    names[column] = undefined;
  }
  const timeIsGiven = (at.time ?? at.open_time ?? at.close_time) !== undefined;
  const bareIndex = header.findIndex((heading) => isNamed(heading, 'index'));
  if (bareIndex >= 0 && isRowNumber(bareIndex, rows)) names[bareIndex] = '';

  for (const [role, usual] of ROLES) {
    if (at[role] !== undefined || (timeIsGiven && /^(time|open_time|close_time)$/.test(role))) continue;
    const name = usual.find((candidate) => names.includes(candidate));
    if (name === undefined) continue;
    const matches = [...names.keys()].filter((column) => names[column] === name);
    const [first = 0] = matches;
    const differs = (column: number) => rows.some((cells) => cells[column] !== cells[first]);
    // ts_ms beside ts_utc is one time written twice.
    const isTimeInTwoUnits = /time|date/.test(role) && new Set(matches.map((c) => header[c])).size === matches.length;
    if (matches.some(differs) && !isTimeInTwoUnits) {
      const rivals = listed(matches.map((column) => header[column] ?? ''));
      throw new LineError(`${rivals} could each be the ${role}. Rename one, or choose with --column ${role}=NAME.`);
    }
    at[role] = first;
  }
  // Beside a receive time, the plain timestamp is the exchange's.
  if (/^(local|rec)/.test(names[at.time ?? -1] ?? '') && names.includes('timestamp')) {
    at.exchange_time ??= names.indexOf('timestamp');
  }
  return {
    header,
    names,
    at,
    levels: { bid: levelColumns(header, names, 'bid'), ask: levelColumns(header, names, 'ask') },
  };
}
