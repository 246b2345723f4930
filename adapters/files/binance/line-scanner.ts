import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { MAX_BOOK_LEVELS, type SourceEvent } from '../reading/source.js';
import { type LineShape, shapeOf } from './line-shape.js';
import type { Message, Verdict } from './messages.js';
import { Cell, Kind } from './wasm/layout.js';

/** A line is tried against them in turn. Where some text differs from line to line, each line would add one. */
const MAX_SHAPES = { inAll: 256, ofOneStream: 8 };
const PAGE_BYTES = 65_536;
/** The shortest line that can fit a shape fills a little over twice its length in cells. */
const CELL_BYTES_PER_BYTE = 3;
/** For the cells of a line that turns out not to fit. */
const SPARE_BYTES = 256;

/** What `wasm/scan.ts` exports. */
interface Compiled {
  readonly memory: { readonly buffer: ArrayBuffer; grow(pages: number): void };
  readonly firstFree: { readonly value: number };
  readonly cellsFilled: { readonly value: number };
  scan(start: number, end: number, shapes: number, cells: number, mostLevels: number): number;
}

declare const WebAssembly: {
  Module: new (code: Buffer) => object;
  Instance: new (module: object) => { exports: Compiled };
};

/** One serves every file, as a block is read without a pause. Null where it cannot run, as under `ulimit -v`. */
let compiled: Compiled | null | undefined;

function compile(): Compiled | null {
  const code = readFileSync(createRequire(import.meta.url).resolve('#scan.wasm'));
  try {
    return new WebAssembly.Instance(new WebAssembly.Module(code)).exports;
  } catch {
    return null;
  }
}

const aligned = (address: number) => 8 * Math.ceil(address / 8);

/**
 * The fast reading of a capture: straight from the bytes, for lines that fit a shape already seen. It declines anything
 * else, so it never has to judge or report a line.
 */
export class LineScanner {
  private readonly shapes: LineShape[] = [];
  private readonly shapesByStream = new Map<string, number>();
  private shapeBytes: Buffer = Buffer.alloc(0);
  /** Addresses: the block comes first, then the shapes, then the cells. */
  private readonly textAt: number;
  private textEnd = 0;
  private cellsAt = 0;
  private cells = new Float64Array(0);
  private line = 0;
  private linesEnd = 0;

  private constructor(private readonly wasm: Compiled) {
    this.textAt = aligned(wasm.firstFree.value);
  }

  static create(): LineScanner | undefined {
    if (compiled === undefined) compiled = compile();
    return compiled === null ? undefined : new LineScanner(compiled);
  }

  /** Whether the last scan has a line left to take. */
  get hasLine(): boolean {
    return this.line < this.linesEnd;
  }

  get received(): number {
    return this.cells[this.line + Cell.received] as number;
  }

  learn(message: Message, verdict: Verdict, json: string): void {
    const stream = `${message.kind} ${message.symbol}`;
    const known = this.shapesByStream.get(stream) ?? 0;
    if (known === MAX_SHAPES.ofOneStream || this.shapes.length === MAX_SHAPES.inAll) return;
    const shape = shapeOf(message, verdict, json.includes('": '));
    if (shape === undefined || this.shapes.some(({ bytes }) => bytes.equals(shape.bytes))) return;
    this.shapesByStream.set(stream, known + 1);
    // Quotes are most of a capture, so they are tried first.
    if (shape.kind === Kind.quote) this.shapes.unshift(shape);
    else this.shapes.push(shape);
    this.shapeBytes = Buffer.concat(this.shapes.map(({ bytes }) => bytes));
    this.layOut();
  }

  /** `block` must end with a newline. */
  load(block: Buffer): void {
    this.textEnd = this.textAt + block.length;
    this.layOut().set(block, this.textAt);
  }

  /** Reads on from the line at `start`, and returns the start of the first that it declines, or the block's end. */
  scan(start: number): number {
    const { wasm, textAt, textEnd } = this;
    const stop = wasm.scan(textAt + start, textEnd, aligned(textEnd), this.cellsAt, MAX_BOOK_LEVELS);
    this.line = 0;
    this.linesEnd = wasm.cellsFilled.value;
    return stop - textAt;
  }

  nextLine(): void {
    this.line = (this.cells[this.line + Cell.nextLine] as number) | 0;
  }

  isWanted(): boolean {
    const { verdict } = this.shape;
    return typeof verdict === 'function' ? verdict(this.tellingPrice) : verdict;
  }

  /** Adds the line's events. The compiler would leave `push` as a call. */
  takeInto(events: SourceEvent[], time: number, line: number): void {
    const { cells, line: at } = this;
    const { kind } = this.shape;
    const first = cells[at + Cell.first] as number;
    const second = cells[at + Cell.second] as number;
    const third = cells[at + Cell.third] as number;
    const fourth = cells[at + Cell.fourth] as number;
    const end = events.length;
    if (kind === Kind.quote) {
      events[end] = { type: 'quote', time, bid: first, bidSize: second, ask: third, askSize: fourth };
    } else if (kind === Kind.trade) {
      events[end] = { type: 'trade', time, price: first, size: second, aggressor: third === 1 ? 'sell' : 'buy' };
    } else if (kind === Kind.mark) {
      events[end] = { type: 'mark', time, price: first };
      events[end + 1] = { type: 'index', time, price: third };
      events[end + 2] = { type: 'funding', time, rate: second, nextSettlement: fourth };
    } else {
      const bids = this.levels(at + Cell.bids);
      const asks = this.levels(at + Cell.asks);
      const snapshot = kind !== Kind.diff;
      const lastId = snapshot ? first : second;
      const previousId = snapshot ? first : third;
      events[end] =
        kind === Kind.topLevels
          ? { type: 'book', time, snapshot, bids, asks }
          : { type: 'depth', time, line, snapshot, firstId: first, lastId, previousId, bids, asks };
    }
  }

  private get shape(): LineShape {
    return this.shapes[(this.cells[this.line + Cell.shape] as number) | 0] as LineShape;
  }

  /** As `tellingPrice` gives it for a message. */
  private get tellingPrice(): number {
    const { kind } = this.shape;
    if (kind === Kind.snapshot) return this.levels(this.line + Cell.bids)[0] ?? Number.NaN;
    return kind === Kind.diff || kind === Kind.topLevels ? Number.NaN : (this.cells[this.line + Cell.first] as number);
  }

  private levels(span: number): number[] {
    const { cells } = this;
    const start = (cells[span] as number) | 0;
    const levels = new Array<number>(((cells[span + 1] as number) | 0) - start);
    for (let i = 0; i < levels.length; i++) levels[i] = cells[start + i] as number;
    return levels;
  }

  /** Makes room for the block and its cells, and writes the shapes between them. Returns all of the memory. */
  private layOut(): Uint8Array {
    const { memory } = this.wasm;
    const shapesAt = aligned(this.textEnd);
    this.cellsAt = shapesAt + this.shapeBytes.length;
    const lacking = this.cellsAt + CELL_BYTES_PER_BYTE * this.textEnd + SPARE_BYTES - memory.buffer.byteLength;
    if (lacking > 0) memory.grow(Math.ceil(lacking / PAGE_BYTES));
    this.cells = new Float64Array(memory.buffer, this.cellsAt);
    const bytes = new Uint8Array(memory.buffer);
    bytes.set(this.shapeBytes, shapesAt);
    return bytes;
  }
}
