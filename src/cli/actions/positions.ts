import { venueAddress } from '../../../config/resolve.js';
import { formatDuration } from '../../domain/units.js';
import { listPositions, type PositionRow, unlistedPositions } from '../../runtime/positions.js';
import { loadConfig } from '../flags/load-config.js';
import type { CommonFlags } from '../flags/run-flags.js';
import { withHost } from '../hosting/run-host.js';
import { money } from '../output/summary-text.js';
import { printResult, table, tell } from '../output/terminal.js';

const UNKNOWN = '-';

const price = (amount: string | number | null) =>
  amount === null ? UNKNOWN : String(Number(Number(amount).toPrecision(8)));

function fundingText({ nextFunding, currency }: PositionRow): string {
  if (nextFunding === null) return UNKNOWN;
  const { time, rate, payment } = nextFunding;
  const when = time === undefined ? 'per 8h' : `in ${formatDuration(Math.max(1_000, Date.parse(time) - Date.now()))}`;
  const amount = payment ? `${payment > 0 ? 'pays' : 'gets'} ${money(String(Math.abs(payment)))} ${currency} ` : '';
  return `${amount}${when} (${(rate * 100).toFixed(4)}%)`;
}

function positionsText(rows: readonly PositionRow[]): string {
  const heading = ['Market', 'Size', 'Value', 'Entry', 'Mark', 'Unrealised', 'Liquidation', 'Next funding', 'Run'];
  const cells = rows.map((row) => [
    [row.symbol, row.leg].filter(Boolean).join(' '),
    `${row.size} ${row.sizeUnit}`,
    row.value === null ? UNKNOWN : Math.round(row.value).toLocaleString('en-US'),
    price(row.entryPrice),
    price(row.markPrice),
    row.unrealizedProfit === null
      ? UNKNOWN
      : `${Number(row.unrealizedProfit) > 0 ? '+' : ''}${money(row.unrealizedProfit)} ${row.currency}`,
    row.liquidationDistance === null ? UNKNOWN : `${(row.liquidationDistance * 100).toFixed(1)}% away`,
    fundingText(row),
    row.run === null ? UNKNOWN : `${row.run.runId} ${row.run.status}`,
  ]);
  return table([heading, ...cells], [2, 3, 4, 5, 6]);
}

export async function positions(flags: CommonFlags): Promise<void> {
  const config = await loadConfig(flags);
  const venue = venueAddress(config);
  const { positions: rows, warnings } = await withHost(config, flags, 'real', (host) => listPositions(host, venue));
  for (const warning of [...warnings, ...unlistedPositions(config)]) tell(`Warning: ${warning}`);
  const text = () =>
    rows.length === 0 ? `This account has no perpetual position on ${venue.id}.` : positionsText(rows);
  printResult(flags.json, rows, text);
}
