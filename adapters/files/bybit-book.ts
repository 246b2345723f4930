import { cutOffWarning, errorAt, LineError, listed, quoted } from '../../src/domain/file-errors.js';
import type { MarketEvent } from '../../src/domain/market-events.js';
import { formatTime } from '../../src/domain/units.js';
import { type Fields, levelsOf } from './binance/messages.js';
import { contractOf, linearOf } from './reading/contracts.js';
import { epochMs } from './reading/epoch.js';
import type { Input } from './reading/inputs.js';
import { textLines } from './reading/lines.js';
import { type ReadContext, type Source, sampleOf, type Unused } from './reading/source.js';
import { SymbolPicker } from './reading/symbols.js';
import { TimeOrder } from './reading/time-order.js';

function messageIn(text: string) {
  let message: { type?: unknown; ts?: unknown; data?: Fields } | undefined;
  try {
    message = JSON.parse(text);
  } catch {
    // Reported below.
  }
  const { type, ts, data } = message ?? {};
  const time = epochMs(String(ts));
  if ((type !== 'snapshot' && type !== 'delta') || time === undefined || typeof data?.s !== 'string') {
    throw new LineError("this is not one of Bybit's book messages. Mend or remove the line.");
  }
  const [bids, asks] = [levelsOf(data, 'b'), levelsOf(data, 'a')];
  return { symbol: data.s, id: Number(data.u ?? Number.NaN), time, snapshot: type === 'snapshot', bids, asks };
}

async function* bookEvents(input: Input, context: ReadContext, picker: SymbolPicker): AsyncGenerator<MarketEvent[]> {
  const { name } = input;
  const order = new TimeOrder(name, context.warn);
  let lastId: number | undefined;
  for await (const { texts, firstLine, terminated } of textLines(input, context)) {
    const events: MarketEvent[] = [];
    for (const [at, text] of texts.entries()) {
      const line = firstLine + at;
      if (/^\s*(#|\/\/|$)/.test(text)) continue;
      try {
        const { symbol, id, snapshot, bids, asks, time: written } = messageIn(text);
        if (!picker.accepts(symbol) || (!snapshot && (lastId === undefined || id === lastId))) continue;
        const time = order.next(written, line);
        const isBroken = !snapshot && Math.abs(id - (lastId ?? id) - 1) > 0;
        lastId = isBroken ? undefined : id;
        if (isBroken) {
          events.push({ type: 'gap', time, stream: 'book', reason: 'a break in the depth sequence' });
          context.warn(
            `${name}, line ${line}: the depth sequence breaks at ${formatTime(time)}. There is no book until the next snapshot.`,
          );
        } else events.push({ type: 'book', time, snapshot, bids, asks });
      } catch (error) {
        if (!(error instanceof LineError)) throw error;
        if (terminated || text.trimEnd().endsWith('}')) throw errorAt(name, line, error.message);
        context.warn(cutOffWarning(name, line));
      }
    }
    yield events;
  }
}

/** Bybit's archive of its book, such as ob500: one websocket message a line, a snapshot and then changes. */
export async function openBybitBook(
  input: Input,
  top: readonly string[],
  context: ReadContext,
): Promise<Source | Unused> {
  const { name } = input;
  const { options, isIndex } = context;
  const symbols = top.flatMap((text) => /"s": ?"([^"]+)"/.exec(text)?.[1] ?? []);
  const newPicker = () => SymbolPicker.among(symbols, options.symbol, isIndex);
  const { chosen: symbol } = newPicker();
  if (symbol === undefined && options.symbol !== undefined) {
    return { unused: `${name} holds ${listed([...new Set(symbols)])}, not ${quoted(options.symbol)}` };
  }
  const read = () => bookEvents(input, context, newPicker());
  for await (const events of read()) {
    if (events.length === 0) continue;
    const named = contractOf(symbol, 'bybit');
    const [exchange, contract] = ['bybit', named.inverse ? named : linearOf(1)];
    const form = { format: 'Bybit archive', series: 'bybit book', gives: new Set(['book'] as const), cadenceMs: 0 };
    return { name, ...form, symbol, exchange, contract, sample: sampleOf(events), read };
  }
  return { unused: `${name} has changes to a book, but no snapshot to start from` };
}
