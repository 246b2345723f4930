import { on } from 'node:events';
import { type MessagePort, parentPort } from 'node:worker_threads';
import { InputError, messageOf } from '../../../src/domain/errors.js';
import { fileInput } from '../reading/inputs.js';
import { isTerminated, lineBlocks } from '../reading/lines.js';
import { CompiledScanner } from './compiled-scanner.js';
import type { Delivery, Order, ScanJob } from './scan-messages.js';

/** Few enough that their cells usually fit one buffer. */
const BLOCKS_PER_DELIVERY = 5;
const NEWLINE = 10;

function countLines(text: Buffer): number {
  let lines = 0;
  for (let at = text.indexOf(NEWLINE); at >= 0; at = text.indexOf(NEWLINE, at + 1)) lines++;
  return lines;
}

async function serve(port: MessagePort, scanner: CompiledScanner): Promise<void> {
  const messages = on(port, 'message');
  const job: ScanJob = (await messages.next()).value[0];
  const nextOrder = async (): Promise<Order> => (await messages.next()).value[0];
  const warnings: string[] = [];
  const context = { options: job.options, isIndex: false, warn: (message: string) => warnings.push(message) };
  let order = await nextOrder();
  let blocks: Delivery['blocks'][number][] = [];
  let lines = 0;

  function take(block: Buffer): void {
    let cellsEnd = blocks.at(-1)?.cellsEnd ?? 0;
    let rest = block;
    if (isTerminated(block)) {
      scanner.load(block);
      const scan = scanner.scan(0, order.shapes);
      const cells = new Float64Array(order.cells);
      // A block whose cells do not fit is passed on as text.
      if (cellsEnd + scan.cells.length <= cells.length) {
        cells.set(scan.cells, cellsEnd);
        cellsEnd += scan.cells.length;
        lines += scan.lines;
        rest = block.subarray(scan.stop);
      }
    }
    lines += countLines(rest);
    // A copy, or the whole chunk that it is a part of would be sent.
    blocks.push({ cellsEnd, rest: rest.length > 0 ? new Uint8Array(rest) : undefined });
  }

  const deliver = (end?: Delivery['end']) =>
    port.postMessage({ cells: order.cells, blocks, end } satisfies Delivery, [order.cells]);
  try {
    let count = 0;
    for await (const block of lineBlocks(fileInput(job.path), context, () => lines, job.blockBytes)) {
      if (++count <= job.skip) lines += countLines(block);
      else take(block);
      if (blocks.length < BLOCKS_PER_DELIVERY) continue;
      deliver();
      blocks = [];
      order = await nextOrder();
    }
    deliver({ warnings });
  } catch (error) {
    deliver({ warnings, failure: { message: messageOf(error), isInput: error instanceof InputError } });
  }
}

const scanner = CompiledScanner.create();
if (parentPort !== null && scanner !== undefined) void serve(parentPort, scanner);
