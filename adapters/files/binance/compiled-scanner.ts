import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { MAX_BOOK_LEVELS } from '../reading/source.js';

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
  readonly linesScanned: { readonly value: number };
  scan(start: number, end: number, shapes: number, cells: number, mostLevels: number): number;
}

declare const WebAssembly: {
  Module: new (code: Buffer) => object;
  Instance: new (module: object) => { exports: Compiled };
};

export interface Scan {
  /** Laid out as `wasm/layout.ts` says. They last until the next call to any scanner on this thread. */
  readonly cells: Float64Array;
  readonly lines: number;
  /** The start of the first line that was declined, or the block's end. */
  readonly stop: number;
}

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
export class CompiledScanner {
  /** Addresses: the block comes first, then the shapes, then the cells. */
  private readonly textAt: number;
  private textEnd = 0;

  private constructor(private readonly wasm: Compiled) {
    this.textAt = aligned(wasm.firstFree.value);
  }

  static create(): CompiledScanner | undefined {
    if (compiled === undefined) compiled = compile();
    return compiled === null ? undefined : new CompiledScanner(compiled);
  }

  /** `block` must end with a newline. */
  load(block: Uint8Array): void {
    this.textEnd = this.textAt + block.length;
    this.memoryUpTo(this.textEnd).set(block, this.textAt);
  }

  /** Reads on from the block's line at `start`. */
  scan(start: number, shapes: Uint8Array): Scan {
    const { wasm, textAt, textEnd } = this;
    const shapesAt = aligned(textEnd);
    const cellsAt = shapesAt + shapes.length;
    const memory = this.memoryUpTo(cellsAt + CELL_BYTES_PER_BYTE * textEnd + SPARE_BYTES);
    memory.set(shapes, shapesAt);
    const stop = wasm.scan(textAt + start, textEnd, shapesAt, cellsAt, MAX_BOOK_LEVELS) - textAt;
    const cells = new Float64Array(memory.buffer, cellsAt, wasm.cellsFilled.value);
    return { cells, lines: wasm.linesScanned.value, stop };
  }

  private memoryUpTo(end: number): Uint8Array {
    const { memory } = this.wasm;
    const lacking = end - memory.buffer.byteLength;
    if (lacking > 0) memory.grow(Math.ceil(lacking / PAGE_BYTES));
    return new Uint8Array(memory.buffer);
  }
}
