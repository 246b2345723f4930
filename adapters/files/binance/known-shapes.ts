import { type LineShape, shapeOf } from './line-shape.js';
import type { Message, Verdict } from './messages.js';
import { Kind } from './wasm/layout.js';

/** A line is tried against them in turn. Where some text differs from line to line, each line would add one. */
const MAX_SHAPES = { inAll: 256, ofOneStream: 8 };

/** A scanned line names its shape by its place in the list that it was scanned with. */
export interface Shapes {
  readonly list: readonly LineShape[];
  readonly bytes: Buffer;
}

/** The shapes of the lines that one capture has had so far. */
export class KnownShapes {
  /** It is replaced, never changed, since another thread may still be scanning with an older one. */
  current: Shapes = { list: [], bytes: Buffer.alloc(0) };
  private readonly countByStream = new Map<string, number>();

  learn(message: Message, verdict: Verdict, json: string): void {
    const stream = `${message.kind} ${message.symbol}`;
    const count = this.countByStream.get(stream) ?? 0;
    const known = this.current.list;
    if (count === MAX_SHAPES.ofOneStream || known.length === MAX_SHAPES.inAll) return;
    const shape = shapeOf(message, verdict, json.includes('": '));
    if (shape === undefined || known.some(({ bytes }) => bytes.equals(shape.bytes))) return;
    this.countByStream.set(stream, count + 1);
    // Quotes are most of a capture, so they are tried first.
    const list = shape.kind === Kind.quote ? [shape, ...known] : [...known, shape];
    this.current = { list, bytes: Buffer.concat(list.map(({ bytes }) => bytes)) };
  }
}
