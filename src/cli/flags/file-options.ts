import { type Command, InvalidArgumentError, Option } from 'commander';
import {
  COLUMN_ROLES,
  DATE_ORDERS,
  DECIMAL_MARKS,
  type FileOptions,
  RATE_UNITS,
  ROW_KINDS,
} from '../../../adapters/files/reading/options.js';

type Columns = FileOptions['columns'];

/** The flags as commander hands them over. */
export type FileFlags = Omit<FileOptions, 'columns' | 'ignoredColumns' | 'isInverse' | 'isHedge'> & {
  readonly column?: Columns;
  readonly ignoreColumn?: readonly string[];
};

function addColumn(text: string, columns: Columns): Columns {
  const [, given = '', name = ''] = /^([^=]*)=(.+)$/.exec(text) ?? [];
  const role = COLUMN_ROLES.find((known) => known === given.trim().toLowerCase().replaceAll('-', '_'));
  if (role === undefined) {
    throw new InvalidArgumentError(`Write role=name, such as close=Last. The roles are ${COLUMN_ROLES.join(', ')}.`);
  }
  if (columns?.[role] !== undefined) throw new InvalidArgumentError(`The role ${role} is given twice.`);
  return { ...columns, [role]: name };
}

const collect = (value: string, values: readonly string[] = []) => [...values, value];

export function addFileOptions(command: Command): Command {
  const options = [
    new Option('--index <file>', 'a file of spot or index prices (repeatable)').argParser(collect),
    new Option('--column <role=name>', 'what an oddly named column holds, such as close=Last (repeatable)').argParser(
      addColumn,
    ),
    new Option('--ignore-column <name>', 'a column that does not change what the rows mean (repeatable)').argParser(
      collect,
    ),
    new Option('--rows <kind>', 'what rows of a side, a price and a size are').choices(ROW_KINDS),
    new Option('--contract-size <size>', 'what a size of 1 in a table is: 100USD if inverse, or 0.01 or 1 of a coin'),
    new Option('--time-zone <zone>', 'for times that name none, such as Europe/Berlin or +08:00 (default: UTC)'),
    new Option('--date-order <order>', 'whether 01/02/2024 starts with the day or the month').choices(DATE_ORDERS),
    new Option('--decimal-mark <mark>', 'where a number such as 1,234 could be read both ways').choices(DECIMAL_MARKS),
    new Option('--rate-unit <unit>', 'how funding rates are written').choices(RATE_UNITS),
    new Option('--encoding <name>', 'the code page of a table that is not Unicode, such as windows-1251'),
  ];
  for (const option of options) command.addOption(option.helpGroup('Reading files:'));
  return command;
}

export function fileOptionsFrom(flags: FileFlags): FileOptions {
  const { symbol, index, column, ignoreColumn, rows, contractSize } = flags;
  const { timeZone, dateOrder, decimalMark, rateUnit, encoding } = flags;
  const meaning = { columns: column, ignoredColumns: ignoreColumn, rows, contractSize };
  return { symbol, index, ...meaning, timeZone, dateOrder, decimalMark, rateUnit, encoding };
}
