import { on } from 'node:events';
import type { Worker } from 'node:worker_threads';
import { InputError } from '../../../src/domain/errors.js';
import type { Warn } from '../../../src/domain/file-errors.js';
import type { KnownShapes, Shapes } from './known-shapes.js';
import type { Delivery, Order, ScanJob } from './scan-messages.js';
import { takeScanWorker } from './spare-worker.js';

const BUFFERS = 8;
const BUFFER_BYTES = 1.25 * 2 ** 20;

/** A block whose first lines are scanned. */
export interface ScannedBlock {
  readonly cells: Float64Array;
  readonly shapes: Shapes;
  readonly rest: Buffer | undefined;
}

/** Unpacks and scans a capture on another core, in the same blocks and with the same warnings as this thread would. */
export class ScanThread {
  private readonly deliveries: AsyncIterator<Delivery[]>;
  /** The shapes of each order that is still out, oldest first. */
  private readonly ordered: Shapes[] = [];
  private first: Delivery | undefined;

  private constructor(
    private readonly worker: Worker,
    job: ScanJob,
    private readonly known: KnownShapes,
  ) {
    this.deliveries = on(worker, 'message', { close: ['exit'] });
    // A reader that is dropped half way must not keep the process alive, as listening would make it.
    worker.unref();
    worker.postMessage(job);
    for (let count = 0; count < BUFFERS; count++) this.order(new ArrayBuffer(BUFFER_BYTES));
  }

  static start(job: ScanJob, known: KnownShapes): ScanThread | undefined {
    const worker = takeScanWorker();
    return worker && new ScanThread(worker, job, known);
  }

  /** False if it could not, or failed at once. The caller then reads on, and finds any fault in the file by itself. */
  async hasStarted(): Promise<boolean> {
    this.first = await this.receive().catch(() => undefined);
    return this.first !== undefined && this.first.end?.failure === undefined;
  }

  /** The rest of the file, some blocks at a time. Their cells last until more are asked for. */
  async *blocks(warn: Warn): AsyncGenerator<ScannedBlock[]> {
    for (let delivery = this.first; delivery !== undefined; delivery = await this.receive()) {
      const { cells, blocks, end } = delivery;
      const shapes = this.ordered.shift() as Shapes;
      const all = new Float64Array(cells);
      yield blocks.map(({ cellsEnd, rest }, at) => ({
        cells: all.subarray(blocks[at - 1]?.cellsEnd ?? 0, cellsEnd),
        shapes,
        rest: rest && Buffer.from(rest.buffer),
      }));
      if (end !== undefined) {
        for (const warning of end.warnings) warn(warning);
        if (end.failure === undefined) return;
        throw new (end.failure.isInput ? InputError : Error)(end.failure.message);
      }
      this.order(cells);
    }
    throw new Error('The thread that was reading a capture ended before the file did.');
  }

  stop(): void {
    void this.worker.terminate();
  }

  private order(cells: ArrayBuffer): void {
    const shapes = this.known.current;
    this.ordered.push(shapes);
    this.worker.postMessage({ shapes: shapes.bytes, cells } satisfies Order, [cells]);
  }

  private async receive(): Promise<Delivery | undefined> {
    this.worker.ref();
    const { value } = await this.deliveries.next().finally(() => this.worker.unref());
    return value?.[0];
  }
}
