import { join } from 'node:path';
import { RecordingWriter } from '../../../adapters/files/recording-writer.js';
import { messageOf } from '../../domain/errors.js';
import { instrumentToJson } from '../../domain/instrument.js';
import type { Log } from '../../domain/log.js';
import type { MarketEvent } from '../../domain/market-events.js';
import type { Hedge, Liquidation } from '../../domain/settings.js';
import type { OfEitherLeg } from '../../domain/venue.js';
import { configToRecord, HEDGE_FOLDER } from './recorded-config.js';

export interface RecordedRun {
  readonly venue: string;
  readonly hedgeVenue?: string;
  readonly liquidation: Liquidation;
}

/** Records a run's feed after the candles that it was calibrated on. A failure here never stops the run. */
export function recordRun(
  directory: string,
  run: RecordedRun & { start: number; history: readonly MarketEvent[] },
  log: Log,
): Pick<RecordingWriter, 'write' | 'close'> {
  const { venue, hedgeVenue = venue, liquidation, start } = run;
  const onError = (error: unknown) => log.error(`The recording has stopped: ${messageOf(error)}`);
  const marketOf = ({ instrument, traits }: Hedge | Liquidation) => ({
    instrument: instrumentToJson(instrument),
    traits,
  });
  const header = { venue, ...marketOf(liquidation), run: configToRecord(liquidation, start) };
  const perp = new RecordingWriter(directory, header, { onError });
  const hedge =
    liquidation.hedge &&
    new RecordingWriter(
      join(directory, HEDGE_FOLDER),
      { venue: hedgeVenue, ...marketOf(liquidation.hedge) },
      { onError },
    );
  const write = ({ ofHedge, ...event }: OfEitherLeg<MarketEvent>) => ((ofHedge && hedge) || perp).write(event);
  for (const event of run.history) write(event);
  return { write, close: async () => void (await Promise.all([perp.close(), hedge?.close()])) };
}
