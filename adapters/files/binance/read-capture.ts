import { availableParallelism } from 'node:os';
import { isMainThread } from 'node:worker_threads';
import type { Input } from '../reading/inputs.js';
import { lineBlocks } from '../reading/lines.js';
import type { ReadContext, SourceEvent } from '../reading/source.js';
import { CaptureParser, type MessageFilter } from './capture-parser.js';
import { ScanThread } from './scan-thread.js';
import { prepareScanWorker } from './spare-worker.js';

/** A smaller file is read before a thread has made up for its start. */
const THREAD_FROM_BYTES = 4 * 2 ** 20;
/** A capture's lines are long, and each block has a fixed cost on its way to the engine. */
const BLOCK_BYTES = 192 * 1024;
/** The first blocks teach the shapes that a thread scans with, and the next are read here while it starts. */
const THREAD_AFTER_BLOCKS = { starts: 2, takesOver: 16 };

function isWorthThread(input: Input): input is Input & { path: string } {
  // Work that is already spread over threads has no core to spare.
  const hasSpareCore = isMainThread && availableParallelism() > 1;
  return input.path !== undefined && (input.storedBytes ?? 0) >= THREAD_FROM_BYTES && hasSpareCore;
}

function threadFor(input: Input, { options }: ReadContext, { shapes }: CaptureParser) {
  if (!isWorthThread(input)) return undefined;
  const job = { path: input.path, options, blockBytes: BLOCK_BYTES, skip: THREAD_AFTER_BLOCKS.takesOver };
  return ScanThread.start(job, shapes);
}

export function prepareToRead(input: Input): void {
  if (isWorthThread(input)) prepareScanWorker();
}

/** The events of a whole capture, a block at a time. */
export async function* readCapture(
  input: Input,
  context: ReadContext,
  wants: MessageFilter,
): AsyncGenerator<SourceEvent[]> {
  const parser = new CaptureParser(input.name, context.warn, wants);
  let thread: ScanThread | undefined;
  let rest: ReturnType<ScanThread['blocks']> | undefined;
  try {
    let count = 0;
    for await (const block of lineBlocks(input, context, () => parser.linesRead, BLOCK_BYTES)) {
      yield parser.parse(block);
      if (++count === THREAD_AFTER_BLOCKS.starts) thread = threadFor(input, context, parser);
      if (count !== THREAD_AFTER_BLOCKS.takesOver || !(await thread?.hasStarted())) continue;
      rest = thread?.blocks(context.warn);
      break;
    }
    for await (const scanned of rest ?? []) for (const block of scanned) yield parser.parseScanned(block);
  } finally {
    thread?.stop();
  }
}
