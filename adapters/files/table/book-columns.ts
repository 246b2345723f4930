import { LineError } from '../../../src/domain/file-errors.js';
import type { CellReader } from './cells.js';
import type { Columns } from './columns.js';
import { updateOf } from './other-columns.js';
import { type Row, readable } from './rows.js';

type Levels = Columns['levels'];

const pricesOf = (levels: readonly number[]) => levels.filter((_, at) => at % 2 === 0);

/** The share of the rows whose bids are all below their asks, or at them. */
function uncrossedShare(reader: CellReader, head: readonly Row[], { bid, ask }: Levels): number {
  const verdicts = readable(
    head,
    (cells) =>
      Math.max(...pricesOf(reader.wideLevels(cells, bid))) <= Math.min(...pricesOf(reader.wideLevels(cells, ask))),
  );
  return verdicts.length === 0 ? 1 : verdicts.filter(Boolean).length / verdicts.length;
}

/** The columns of a wide book. Some recorders head all bids and then all asks, but write a bid and an ask in turn. */
export function wideBookColumns(reader: CellReader, head: readonly Row[], warn: (oddity: string) => void): Levels {
  const { levels } = reader.columns;
  if (levels.bid.length < 2 || uncrossedShare(reader, head, levels) >= 0.1) return levels;
  const inOrder = [...levels.bid, ...levels.ask].sort((a, b) => a.price - b.price);
  const [even = [], odd = []] = [0, 1].map((turn) => inOrder.filter((_, at) => at % 2 === turn));
  const inTurn = inOrder[0] === levels.bid[0] ? { bid: even, ask: odd } : { bid: odd, ask: even };
  if (uncrossedShare(reader, head, inTurn) < 0.9) {
    throw new LineError('its bids are above its asks, so the header does not match the rows. Mend the header.');
  }
  warn('its header lists one side and then the other, but its rows hold a bid and an ask in turn. They are read so.');
  return inTurn;
}

/** Whether the lists in `bids` and `asks` can be changes to the book. Some recorders call each whole book an update. */
export function listsChanges(reader: CellReader, head: readonly Row[], update: number | undefined): boolean {
  const { at } = reader.columns;
  if (at.bids === undefined) return false;
  const isMarked = (update ?? at.is_snapshot) !== undefined;
  const books = readable(head, (cells) => ({
    isChange:
      reader.flag(cells, 'is_snapshot') === false || (updateOf(cells[update ?? -1]) ?? 'snapshot') !== 'snapshot',
    sides: [reader.listedLevels(cells, 'bids', true), reader.listedLevels(cells, 'asks', true)],
  }));
  if (isMarked) {
    const changes = books.filter(({ isChange }) => isChange).flatMap(({ sides }) => sides);
    return (
      changes.length === 0 || changes.some((side) => side.includes(0) || side.length !== books[0]?.sides[0]?.length)
    );
  }
  // Zeros may pad the end of a thin book. Before a real level, one is a removal.
  const removes = (side: number[]) => side.some((value, at) => value === 0 && (side[at + 2] ?? 0) > 0);
  if (books.filter(({ sides }) => sides.some(removes)).length <= books.length / 10) return false;
  throw new LineError(
    'its levels have sizes of 0, so its rows are changes to a book, but nothing marks a snapshot to start from. ' +
      'Add an is_snapshot column.',
  );
}
