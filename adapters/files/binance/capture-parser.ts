import { cutOffWarning, errorAt, LineError, quoted, type Warn } from '../../../src/domain/file-errors.js';
import { epochMs } from '../reading/epoch.js';
import { isTerminated, withoutMarks } from '../reading/lines.js';
import type { SourceEvent } from '../reading/source.js';
import { TimeOrder } from '../reading/time-order.js';
import { LineScanner } from './line-scanner.js';
import { eventsOf, type Message, parseMessage, tellingPrice, type Verdict } from './messages.js';

/** `<receive time> <JSON>` */
export const CAPTURE_LINE = /^(\d{10,19}(?:\.\d+)?):?[ \t]+(?=[{[])/;

/** The verdict must depend on nothing but the message's kind, symbol and stream. */
export type MessageFilter = (message: Message) => Verdict;

/** Turns the blocks of one capture into events. */
export class CaptureParser {
  linesRead = 0;
  private readonly order: TimeOrder;
  private readonly scanner: LineScanner | undefined;

  constructor(
    private readonly file: string,
    private readonly warn: Warn,
    private readonly wants: MessageFilter,
    { fast = true } = {},
  ) {
    this.order = new TimeOrder(file, warn);
    this.scanner = fast ? LineScanner.create() : undefined;
  }

  parse(block: Buffer): SourceEvent[] {
    const events: SourceEvent[] = [];
    const terminated = isTerminated(block);
    try {
      this.parseLines(block, terminated ? this.scanner : undefined, events);
    } catch (error) {
      if (!(error instanceof LineError)) throw error;
      if (terminated || block.toString().trimEnd().endsWith('}}'))
        throw errorAt(this.file, this.linesRead, error.message);
      this.warn(cutOffWarning(this.file, this.linesRead));
    }
    return events;
  }

  private parseLines(block: Buffer, scanner: LineScanner | undefined, events: SourceEvent[]): void {
    scanner?.load(block);
    for (let start = 0; start < block.length; ) {
      if (scanner !== undefined) {
        start = scanner.scan(start);
        this.takeScanned(scanner, events);
        if (start === block.length) return;
      }
      const next = block.indexOf(10, start) + 1 || block.length;
      this.linesRead++;
      this.parseText(withoutMarks(block.toString('utf8', start, next)).trim(), events);
      start = next;
    }
  }

  private takeScanned(scanner: LineScanner, events: SourceEvent[]): void {
    for (; scanner.hasLine; scanner.nextLine()) {
      const line = ++this.linesRead;
      if (scanner.isWanted()) scanner.takeInto(events, this.order.next(scanner.received, line), line);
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
    this.scanner?.learn(message, verdict, json);
  }
}
