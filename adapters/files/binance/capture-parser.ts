import { cutOffWarning, errorAt, LineError, quoted, type Warn } from '../../../src/domain/file-errors.js';
import { epochMs } from '../reading/epoch.js';
import { isTerminated, withoutMarks } from '../reading/lines.js';
import type { SourceEvent } from '../reading/source.js';
import { TimeOrder } from '../reading/time-order.js';
import { CompiledScanner } from './compiled-scanner.js';
import { KnownShapes, type Shapes } from './known-shapes.js';
import type { LineShape } from './line-shape.js';
import { eventsOf, type Message, parseMessage, tellingPrice, type Verdict } from './messages.js';
import type { ScannedBlock } from './scan-thread.js';
import { addEventsAt, tellingPriceAt } from './scanned-line.js';
import { Cell } from './wasm/layout.js';

/** `<receive time> <JSON>` */
export const CAPTURE_LINE = /^(\d{10,19}(?:\.\d+)?):?[ \t]+(?=[{[])/;

const NO_CELLS = new Float64Array(0);

/** The verdict must depend on nothing but the message's kind, symbol and stream. */
export type MessageFilter = (message: Message) => Verdict;

/** Turns the blocks of one capture into events. */
export class CaptureParser {
  linesRead = 0;
  readonly shapes = new KnownShapes();
  private readonly order: TimeOrder;
  private readonly scanner: CompiledScanner | undefined;

  constructor(
    private readonly file: string,
    private readonly warn: Warn,
    private readonly wants: MessageFilter,
    { fast = true } = {},
  ) {
    this.order = new TimeOrder(file, warn);
    this.scanner = fast ? CompiledScanner.create() : undefined;
  }

  parse(block: Buffer): SourceEvent[] {
    return this.parseScanned({ cells: NO_CELLS, shapes: this.shapes.current, rest: block });
  }

  parseScanned({ cells, shapes, rest }: ScannedBlock): SourceEvent[] {
    const events: SourceEvent[] = [];
    const terminated = rest === undefined || isTerminated(rest);
    try {
      this.takeCells(cells, shapes, events);
      if (rest !== undefined) this.parseLines(rest, terminated ? this.scanner : undefined, events);
    } catch (error) {
      if (!(error instanceof LineError)) throw error;
      if (terminated || rest.toString().trimEnd().endsWith('}}'))
        throw errorAt(this.file, this.linesRead, error.message);
      this.warn(cutOffWarning(this.file, this.linesRead));
    }
    return events;
  }

  private parseLines(block: Buffer, scanner: CompiledScanner | undefined, events: SourceEvent[]): void {
    scanner?.load(block);
    for (let start = 0; start < block.length; ) {
      if (scanner !== undefined) {
        const shapes = this.shapes.current;
        const { cells, stop } = scanner.scan(start, shapes.bytes);
        this.takeCells(cells, shapes, events);
        if (stop === block.length) return;
        start = stop;
      }
      const next = block.indexOf(10, start) + 1 || block.length;
      this.linesRead++;
      this.parseText(withoutMarks(block.toString('utf8', start, next)).trim(), events);
      start = next;
    }
  }

  private takeCells(cells: Float64Array, { list }: Shapes, events: SourceEvent[]): void {
    for (let at = 0; at < cells.length; at = (cells[at + Cell.nextLine] as number) | 0) {
      const line = ++this.linesRead;
      const { kind, verdict } = list[(cells[at + Cell.shape] as number) | 0] as LineShape;
      if (typeof verdict === 'function' ? verdict(tellingPriceAt(cells, at, kind)) : verdict)
        addEventsAt(cells, at, kind, this.order.next(cells[at + Cell.received] as number, line), line, events);
    }
  }

  private parseText(text: string, events: SourceEvent[]): void {
    if (text === '' || text.startsWith('#')) return;
    const [prefix = '', digits = ''] = CAPTURE_LINE.exec(text) ?? [];
    const received = epochMs(digits);
    if (received === undefined) {
      throw new LineError(`expected a receive time and a JSON message, not ${quoted(text)}. Mend or remove the line.`);
    }
    const json = text.slice(prefix.length);
    const message = parseMessage(json);
    const verdict = this.wants(message);
    if (typeof verdict === 'function' ? verdict(tellingPrice(message)) : verdict) {
      const found = eventsOf(message, received, this.linesRead);
      if (found.length === 0) return;
      const time = this.order.next(received, this.linesRead);
      for (const event of found) events.push(time === received ? event : { ...event, time });
    }
    if (this.scanner !== undefined) this.shapes.learn(message, verdict, json);
  }
}
