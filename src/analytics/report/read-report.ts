import type { RunStore } from '../../../adapters/journal/run-store.js';
import { InputError, messageOf } from '../../domain/errors.js';
import type { RunHeader } from '../../domain/journal.js';
import { readRecords } from '../../runtime/read-records.js';
import { FILLS_CSV_HEADING, fillCsvLine } from './fills-csv.js';
import { fillIn, fillOf } from './leg-history.js';
import { RunHistory } from './run-history.js';
import { runView } from './run-view.js';
import type { Fill, RunView } from './view.js';

async function readJournal<T>(
  store: RunStore,
  runId: string,
  read: (header: RunHeader, records: Parameters<typeof readRecords>[0]) => Promise<T>,
): Promise<T> {
  const reader = store.read(runId);
  if (reader === undefined)
    throw new InputError(`Run ${runId} never began: its journal is empty, and it sent no order.`);
  try {
    return await read(reader.header, reader.records());
  } catch (error) {
    throw new InputError(`The journal of run ${runId} cannot be read (${messageOf(error)}). Restore it from a copy.`);
  } finally {
    reader.close();
  }
}

/** The view and the fills come from one pass over the journal, so they agree even while the run goes on. */
export async function readReport(store: RunStore, runId: string): Promise<{ view: RunView; fillsCsv: string }> {
  const alive = store.isAlive(runId);
  return readJournal(store, runId, async (header, records) => {
    const history = new RunHistory(header);
    let fillsCsv = FILLS_CSV_HEADING;
    await readRecords(records, (record) => {
      history.apply(record);
      const found = fillIn(header, record);
      if (found !== undefined) fillsCsv += fillCsvLine(header, ...found);
    });
    return { view: runView(history, alive), fillsCsv };
  });
}

/** Every fill, oldest first. */
export const readFills = (store: RunStore, runId: string): Promise<Fill[]> =>
  readJournal(store, runId, async (header, records) => {
    const fills: Fill[] = [];
    await readRecords(records, (record) => {
      const [fill, pairLeg] = fillIn(header, record) ?? [];
      if (fill !== undefined) fills.push({ ...fillOf(fill), pairLeg });
    });
    return fills;
  });

/** What `unwind report --json` prints. */
export const reportJson = ({ summary, benchmarks, markouts, hedge, peakImbalance }: RunView) => ({
  ...{ ...summary, benchmarks, markouts },
  ...(hedge && { hedgeBenchmarks: hedge.benchmarks, hedgeMarkouts: hedge.markouts, peakImbalance }),
});
