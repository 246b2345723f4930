import { createRequire } from 'node:module';
import { Worker } from 'node:worker_threads';

/** A file may be opened and never read, or be read on other threads. */
const SPARE_LASTS_MS = 5_000;

/** One at most, however many files are open. */
let spare: Worker | undefined;

/** Undefined where threads are forbidden, or a bundler has left the worker behind. */
function startWorker(): Worker | undefined {
  try {
    // The program's own flags, such as `--input-type` or `--import`, are not meant for it.
    const worker = new Worker(createRequire(import.meta.url).resolve('#scan-worker'), { execArgv: [] });
    worker.unref();
    return worker;
  } catch {
    return undefined;
  }
}

/** A worker takes as long to start as a file does to open, so the two are done side by side. */
export function prepareScanWorker(): void {
  const worker = spare === undefined ? startWorker() : undefined;
  if (worker === undefined) return;
  spare = worker;
  const drop = () => {
    if (spare !== worker) return;
    spare = undefined;
    void worker.terminate();
  };
  worker.on('error', drop).on('exit', drop);
  setTimeout(drop, SPARE_LASTS_MS).unref();
}

/** The caller ends it. */
export function takeScanWorker(): Worker | undefined {
  const worker = spare ?? startWorker();
  spare = undefined;
  return worker;
}
