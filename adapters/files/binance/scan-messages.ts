import type { FileOptions } from '../reading/options.js';

// What `scan-thread.ts` and `scan-worker.ts` say to each other.

/** The first message. The rest are orders. */
export interface ScanJob {
  readonly path: string;
  readonly options: FileOptions;
  readonly blockBytes: number;
  /** How many blocks the caller reads by itself. */
  readonly skip: number;
}

/** Each is answered once, in turn. The same few buffers go back and forth, which bounds how far the worker reads ahead. */
export interface Order {
  readonly shapes: Uint8Array;
  readonly cells: ArrayBuffer;
}

export interface Delivery {
  readonly cells: ArrayBuffer;
  /** For each block: where its cells end, and the lines from the first that was declined. */
  readonly blocks: readonly { readonly cellsEnd: number; readonly rest?: Uint8Array }[];
  /** What came after those blocks, if the file ended there. */
  readonly end?: {
    readonly warnings: readonly string[];
    readonly failure?: { readonly message: string; readonly isInput: boolean };
  };
}
