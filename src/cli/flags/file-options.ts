import { type Command, InvalidArgumentError, Option } from 'commander';
import {
  COLUMN_ROLES,
  DATE_ORDERS,
  DECIMAL_MARKS,
  type FileOptions,
  RATE_UNITS,
} from '../../../adapters/files/reading/options.js';

type Columns = FileOptions['columns'];

/** The flags as commander hands them over. */
export type FileFlags = Omit<FileOptions, 'columns'> & { readonly column?: Columns };

function addColumn(text: string, columns: Columns): Columns {
  const [, given = '', name = ''] = /^([^=]*)=(.+)$/.exec(text) ?? [];
  const role = COLUMN_ROLES.find((known) => known === given.trim().toLowerCase().replaceAll('-', '_'));
  if (role === undefined) {
    throw new InvalidArgumentError(`Write role=name, such as close=Last. The roles are ${COLUMN_ROLES.join(', ')}.`);
  }
  if (columns?.[role] !== undefined) throw new InvalidArgumentError(`The role ${role} is given twice.`);
  return { ...columns, [role]: name };
}

const addPath = (path: string, paths: readonly string[] = []) => [...paths, path];

export function addFileOptions(command: Command): Command {
  const options = [
    new Option('--index <file>', 'a file of spot or index prices (repeatable)').argParser(addPath),
    new Option('--column <role=name>', 'what an oddly named column holds, such as close=Last (repeatable)').argParser(
      addColumn,
    ),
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
  const { symbol, index, column, timeZone, dateOrder, decimalMark, rateUnit, encoding } = flags;
  return { symbol, index, columns: column, timeZone, dateOrder, decimalMark, rateUnit, encoding };
}
