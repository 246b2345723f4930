import { hasOutputFile, keepOutputIn } from '../output/stderr.js';
import { tell } from '../output/terminal.js';

const SIGNALS = ['SIGINT', 'SIGTERM'] as const;
/** A wrapper such as npm passes on the Ctrl-C that the terminal has already delivered. */
const SAME_SIGNAL_MS = 1_000;

/** Calls `stop` at the first signal, and `quit` only at a later Ctrl-C. Returns the way to stop listening. */
export function onStopSignal(stop: (signal: NodeJS.Signals) => void, quit: () => void): () => void {
  let firstSignalAt: number | undefined;
  const onSignal = (signal: NodeJS.Signals) => {
    if (firstSignalAt === undefined) {
      firstSignalAt = performance.now();
      stop(signal);
    } else if (signal === 'SIGINT' && performance.now() - firstSignalAt > SAME_SIGNAL_MS) quit();
  };
  for (const signal of SIGNALS) process.on(signal, onSignal);
  return () => {
    for (const signal of SIGNALS) process.off(signal, onSignal);
  };
}

/** A dropped connection is no request to stop, so for the rest of its life this process carries on into a file. */
export function outliveTerminal(logFile: () => string): void {
  process.on('SIGHUP', () => {
    if (hasOutputFile()) return;
    const file = logFile();
    keepOutputIn(file);
    tell(`The terminal has closed. Whatever has been started carries on, with its log in ${file}.`);
  });
}
