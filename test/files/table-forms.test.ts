import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import iconv from 'iconv-lite';
import { describe, expect, it } from 'vitest';
import { InputError } from '../../src/domain/errors.js';
import { file, MINUTE, read, refusal, T0, zip } from './support.js';

const HEADER = ['ts_ms', 'perp_close', 'spot_close', 'perp_volume', 'funding_settled'];
const ROWS = [
  [`${T0}`, '67000.5', '67010.25', '1234.5', ''],
  [`${T0 + MINUTE}`, '67001', '67011.75', '22.67', ''],
  [`${T0 + 2 * MINUTE}`, '66999.5', '67009', '0.125', '-0.000125'],
];
const EXPECTED = [
  { type: 'bar', time: T0, close: 67000.5, volume: 1234.5 },
  { type: 'index', time: T0, price: 67010.25 },
  { type: 'bar', time: T0 + MINUTE, close: 67001, volume: 22.67 },
  { type: 'index', time: T0 + MINUTE, price: 67011.75 },
  { type: 'bar', time: T0 + 2 * MINUTE, close: 66999.5, volume: 0.125 },
  { type: 'index', time: T0 + 2 * MINUTE, price: 67009 },
  { type: 'settlement', time: T0 + 2 * MINUTE, rate: -0.000125 },
];

const table = (rows = ROWS, header = HEADER, delimiter = ',') =>
  [header, ...rows].map((cells) => `${cells.join(delimiter)}\n`).join('');
const CLEAN = table();
const changed = (columns: number[], change: (cell: string) => string) =>
  ROWS.map((cells) => cells.map((cell, at) => (columns.includes(at) && cell !== '' ? change(cell) : cell)));
const numbers = (change: (cell: string) => string) => changed([1, 2, 3, 4], change);
const times = (change: (time: number) => string) =>
  table(
    changed([0], (cell) => change(Number(cell))),
    HEADER,
    '\t',
  );
const iso = (time: number) => new Date(time).toISOString();
const clock = (time: number) => iso(time).slice(11, 19);
const grouped = (cell: string, group: string, mark: string) =>
  cell.replace('.', mark).replace(/^(\d+)(\d{3})/, `$1${group}$2`);
const jsonLines = (value: (cell: string) => unknown) =>
  ROWS.map((cells) => JSON.stringify(Object.fromEntries(HEADER.map((key, at) => [key, value(cells[at] ?? '')]))));

describe('a table as people save it', () => {
  it.each<[string, string | Buffer | string[]]>([
    ['clean', CLEAN],
    ['a byte-order mark', `\ufeff${CLEAN}`],
    ['UTF-16', iconv.encode(CLEAN, 'utf-16le', { addBOM: true })],
    ['UTF-16, big-endian and unmarked', iconv.encode(CLEAN, 'utf-16be')],
    ['UTF-32', iconv.encode(CLEAN, 'utf-32le', { addBOM: true })],
    ['gzip', gzipSync(CLEAN)],
    ['gzip twice', gzipSync(gzipSync(CLEAN))],
    ['gzipped UTF-16', gzipSync(iconv.encode(CLEAN, 'utf-16le', { addBOM: true }))],
    ['zip', zip({ 'bars.csv': CLEAN, '__MACOSX/._bars.csv': 'x', 'bars.csv.CHECKSUM': 'abc' })],
    ['CRLF', CLEAN.replaceAll('\n', '\r\n')],
    ['CR', CLEAN.replaceAll('\n', '\r')],
    ['doubled CR', CLEAN.replaceAll('\n', '\r\r\n')],
    ['no last line end', CLEAN.trimEnd()],
    ['tabs', table(ROWS, HEADER, '\t')],
    ['bars', table(ROWS, HEADER, ' | ')],
    ['spaces', table(ROWS, HEADER, '  ')],
    [
      'semicolons and decimal commas',
      table(
        numbers((cell) => cell.replace('.', ',')),
        HEADER,
        ';',
      ),
    ],
    [
      'points between thousands',
      table(
        numbers((cell) => grouped(cell, '.', ',')),
        HEADER,
        ';',
      ),
    ],
    [
      'no-break spaces between thousands',
      table(
        numbers((cell) => grouped(cell, '\u00a0', ',')),
        HEADER,
        ';',
      ),
    ],
    ['quoted commas between thousands', table(numbers((cell) => `"${grouped(cell, ',', '.')}"`))],
    ['currency signs', table(changed([1, 2], (cell) => `$${cell}`))],
    ['exponents', table(numbers((cell) => Number(cell).toExponential()))],
    ['a typographic minus', CLEAN.replace('-', '−')],
    ['every cell quoted', CLEAN.replace(/[^,\n]+/g, '"$&"')],
    ['title rows', `sep=,\nClose price, by time\n\nExported 2024-03-25,,\n${CLEAN}`],
    ['blank rows and comments', CLEAN.replaceAll('\n', '\n\n,,,,\n  \n# note\n')],
    ['a repeated header', table(ROWS.slice(0, 1)) + table(ROWS.slice(1))],
    ['names in other case', table(ROWS, ['Time (UTC)', ' PERP CLOSE ', 'SpotClose', 'Volume BTC', 'Funding-Settled'])],
    [
      'a pandas index',
      table(
        ROWS.map((cells, at) => [`${at}`, ...cells]),
        ['', ...HEADER],
      ),
    ],
    [
      'a pandas index called "index"',
      table(
        ROWS.map((cells, at) => [`${at + 7}`, ...cells]),
        ['index', ...HEADER],
      ),
    ],
    [
      'columns in another order',
      table(
        ROWS.map((cells) => cells.toReversed()),
        HEADER.toReversed(),
      ),
    ],
    [
      'a note that spans lines',
      table(
        ROWS.map((cells) => [...cells, '"a ""b"",\nc"']),
        [...HEADER, 'note'],
      ),
    ],
    ['empty last cells dropped', CLEAN.replaceAll(',\n', '\n')],
    ['a delimiter after each row', CLEAN.replaceAll('\n', ',\n')],
    ['NaN for no value', CLEAN.replaceAll(',\n', ',NaN\n')],
    ['newest first', table(ROWS.toReversed())],
    ['seconds', times((time) => `${time / 1_000}`)],
    ['seconds with a fraction', times((time) => `${time / 1_000}.0`)],
    ['microseconds', times((time) => `${time}000`)],
    ['nanoseconds', times((time) => `${time}000000`)],
    ['times with an exponent', times((time) => time.toExponential())],
    ['ISO times', times(iso)],
    ['ISO times with an offset', times((time) => iso(time + 330 * MINUTE).replace('Z', '+05:30'))],
    ['dates with the day first', times((time) => `25/03/2024 ${clock(time)} UTC`)],
    ['dates with the month first', times((time) => `3/25/24 ${clock(time).slice(1, 5)} AM GMT`)],
    ['dates in words', times((time) => new Date(time).toUTCString())],
    [
      'date and time apart',
      table(
        changed([0], (cell) => `2024-03-25,${clock(Number(cell))}Z`),
        ['date', 'time', ...HEADER.slice(1)],
      ),
    ],
    ['a rate with a percent sign', CLEAN.replace('-0.000125', '-0.0125%')],
    ['a rate headed as percent', CLEAN.replace('-0.000125', '-0.0125').replace('settled', 'settled (%)')],
    ['a rate headed as basis points', CLEAN.replace('-0.000125', '-1.25').replace('settled', 'settled_bps')],
    ['JSON Lines', jsonLines((cell) => (cell === '' ? null : Number(cell)))],
    ['JSON Lines of text, without empty keys', jsonLines((cell) => cell || undefined)],
    ["JSON Lines with Python's NaN", jsonLines(String).map((text) => text.replace('""', 'NaN'))],
  ])('gives the clean result with %s', async (_, content) => {
    const { events, warnings, traits } = await read(file(content));
    expect(events).toEqual(EXPECTED);
    expect(warnings).toEqual([]);
    expect(traits.cadenceMs).toBe(MINUTE);
  });

  it.each<[string, string | Buffer, RegExp]>([
    ['a total under it', `${CLEAN}Total,201001,,1257.295,\n`, /line 5: the text after the last row/],
    ['a total under it, newest first', `${table(ROWS.toReversed())}Source: Binance\n`, /line 5: the text after/],
    ['a repeated row', table([ROWS[0] as string[], ...ROWS]), /line 3: this bar repeats/],
    ['times with no zone', times((time) => iso(time).slice(0, 19)), /read as UTC.*--time-zone/],
    ['a legacy code page', iconv.encode(`Clôture\n${CLEAN}`, 'cp1252'), /not UTF-8.*--encoding/],
    ['a cut-off last row', `${CLEAN}${T0 + 3 * MINUTE},670`, /line 5: the last line is cut off/],
    ['a cut-off time', `${CLEAN}17113`, /line 5: the last line is cut off/],
    ['a cut-off rate', `${CLEAN}${T0 + 3 * MINUTE},67000,67000,1,4.6`, /line 5: the last line is cut off/],
  ])('gives the clean result and a warning with %s', async (_, content, warning) => {
    const { events, warnings } = await read(file(content));
    expect(events).toEqual(EXPECTED);
    expect(warnings).toEqual([expect.stringMatching(warning)]);
  });
});

describe('a table that could be read two ways', () => {
  it('asks whether the day or the month is first', async () => {
    const path = file(['time (UTC),close', '01/02/2024 00:00,5', '01/02/2024 00:01,6']);
    expect(await refusal(path)).toMatch(/line 2: "01\/02\/2024 00:00".*--date-order/);
    expect((await read(path, { dateOrder: 'dmy' })).events[0]?.time).toBe(Date.UTC(2024, 1, 1));
    expect((await read(path, { dateOrder: 'mdy' })).events[0]?.time).toBe(Date.UTC(2024, 0, 2));
  });

  it('finds the order of a date far down the file', async () => {
    const stamps = Array.from({ length: 4_000 }, (_, at) => Date.UTC(2024, 1, 1) + at * 5 * MINUTE);
    const path = file(['time,close', ...stamps.map((time) => `${iso(time).slice(8, 10)}/02/2024 ${clock(time)},5`)]);
    expect((await read(path)).events.map(({ time }) => time)).toEqual(stamps);
  });

  it('asks what a lone mark before three digits is', async () => {
    const path = file(['time;close', `${T0};1,234`, `${T0 + MINUTE};1,235`]);
    expect(await refusal(path)).toMatch(/line 2: "1,234".*--decimal-mark/);
    expect((await read(path, { decimalMark: 'comma' })).only('bar')[0]?.close).toBe(1.234);
    expect((await read(path, { decimalMark: 'point' })).only('bar')[0]?.close).toBe(1234);
  });

  it('asks whether high rates are percentages', async () => {
    const path = file(CLEAN.replace('-0.000125', '-0.0125'));
    expect(await refusal(path)).toMatch(/"funding_settled".*--rate-unit/);
    expect((await read(path, { rateUnit: 'percent' })).events).toEqual(EXPECTED);
    expect((await read(path, { rateUnit: 'fraction' })).only('settlement')[0]?.rate).toBe(-0.0125);
  });

  it('reads local times in the zone given, and refuses the hour that happens twice', async () => {
    const berlin = { timeZone: 'Europe/Berlin' };
    const { events } = await read(file(['time,close', '31.03.2024 01:59,5', '31.03.2024 03:00,5']), berlin);
    expect(events.map(({ time }) => iso(time))).toEqual(['2024-03-31T00:59:00.000Z', '2024-03-31T01:00:00.000Z']);
    expect(await refusal(file(['time,close', '27.10.2024 02:30,5']), berlin)).toMatch(/line 2: .*summer time/);
    expect(await refusal(file(['time,close', '2024-01-01,5']), { timeZone: 'Mars' })).toMatch(/--time-zone "Mars"/);
  });

  it('maps odd names, in the code page given', async () => {
    const path = file(iconv.encode(`Время,Цена\n${T0},5\n`, 'cp1251'));
    const options = { encoding: 'windows-1251', columns: { time: 'время', close: 'Цена' } };
    expect((await read(path, options)).events).toEqual([{ type: 'bar', time: T0, close: 5 }]);
    expect(await refusal(path, { encoding: 'windows-1251' })).toMatch(/\("Время", "Цена"\) is a time.*--column time=/);
    expect(await refusal(file(CLEAN), { columns: { mark: 'mrk' } })).toMatch(/no column is called "mrk".*"ts_ms"/);
  });
});

describe('a broken table', () => {
  it.each<[string, string | Buffer, RegExp]>([
    ['a word for a number', CLEAN.replace('67001', 'abc'), /data\.csv, line 3: "abc" in column "perp_close"/],
    ['a word in the last row', CLEAN.replace('66999.5', 'abc').trimEnd(), /line 4: "abc"/],
    ['a hexadecimal number', CLEAN.replace('67001', '0x10'), /line 3: "0x10"/],
    ['an endless number', CLEAN.replace('67001', '1e999'), /line 3: "1e999"/],
    ['a negative price', CLEAN.replace('67001', '-67001'), /line 3: .*negative/],
    ['a missing cell', CLEAN.replace('67001,', ''), /line 3: there are 4 cells here and 5/],
    ['an unquoted decimal comma', CLEAN.replace('22.67', '22,67'), /line 3: /],
    ['text between rows', CLEAN.replace('22.67,\n', '22.67,\nConnection lost\n'), /line 4: "Connection lost"/],
    ['an open quote', CLEAN.replace('67001', '"67001'), /line 3: a quote is opened/],
    ['a date that does not exist', times((time) => iso(time).replace('03-25', '02-30')), /line 2: .*not a time/],
    ['times that a spreadsheet rounded', times(() => '1.71135E+12'), /line 2: .*lost its last digits/],
    ['spreadsheet day numbers', times(() => '45376.33'), /line 2: .*day number/],
    ['unsorted rows', table([0, 2, 1].map((at) => ROWS[at] as string[])), /line 4: .*Sort the file/],
    ['two bars for one time', CLEAN.replace(`${T0 + MINUTE}`, `${T0}`), /line 3: a different bar has the same time/],
    ['two columns of one name', CLEAN.replace('spot_close', 'Close'), /"perp_close", "Close" could each be/],
    ['no header', CLEAN.slice(CLEAN.indexOf('\n') + 1), /needs a header line/],
    ['only a header', table([]), /has no rows of data/],
    ['nothing', '', /is empty/],
    ["a spreadsheet's error for a time", `time,close\n${T0},5\n#REF!,6\n${T0 + 9},7\n`, /line 3: "#REF!"/],
    ['one JSON object', '{\n"data": []\n}', /not a list of rows/],
    ['terminal codes', CLEAN.replace('67001', '\x1b[2J'), /"\\u\{1b\}\[2J"/],
  ])('is refused for %s', async (_, content, message) => {
    expect(await refusal(file(content))).toMatch(message);
  });

  it('does not take a price that was cut short for a crash', async () => {
    for (const [first, last] of [
      [T0, T0 + MINUTE],
      [T0 + 2 * MINUTE, T0],
    ]) {
      const { only, warnings } = await read(file(`time,close\n${first},67000\n${T0 + MINUTE / 2},67001\n${last},670`));
      expect(
        only('bar')
          .map(({ close }) => close)
          .sort(),
      ).toEqual([67000, 67001]);
      expect(warnings).toEqual([expect.stringContaining('line 4: the last line is cut off')]);
    }
  });

  it('ends in an InputError or in sound events, whatever is done to it', async () => {
    const samples = [
      CLEAN,
      times(iso),
      jsonLines(String).join('\n'),
      `symbol,timestamp,is_snapshot,side,price,amount\nA,${T0},true,bid,5,1\nA,${T0},true,ask,6,1\nA,${T0 + 1},false,ask,6,0\n`,
      `time,price,size,side,id,exchange_timestamp\n${T0},5,1,buy,1,${T0}\n${T0 + 9},5,2,sell,2,${T0}\n`,
      `time,bids,asks\n${T0},"[[5,1]]","[[6,1]]"\n`,
    ];
    const edit = fc.tuple(fc.nat(), fc.nat(4), fc.constantFrom('', 'null', '1e308', '{}', ...'09.,;"-%e[]\t\n\r\0é'));
    const edits = fc.array(edit, { minLength: 1, maxLength: 3 });
    const property = fc.asyncProperty(fc.constantFrom(...samples), edits, async (sample, changes) => {
      let text = sample;
      for (const [place, removed, inserted] of changes) {
        text = text.slice(0, place % text.length) + inserted + text.slice((place % text.length) + removed);
      }
      const { events } = await read(file(text)).catch((error) => {
        expect(error).toBeInstanceOf(InputError);
        return { events: [] };
      });
      const values = events.flatMap((event) => Object.values(event).flat());
      expect(values.filter((value) => typeof value === 'number' && !Number.isFinite(value))).toEqual([]);
      expect(events.map(({ time }) => time)).toEqual(events.map(({ time }) => time).sort((a, b) => a - b));
    });
    await fc.assert(property, { seed: 4, numRuns: 400 });
  });
});
