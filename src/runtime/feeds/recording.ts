import { RecordingWriter } from '../../../adapters/files/recording-writer.js';
import { messageOf } from '../../domain/errors.js';
import { instrumentToJson } from '../../domain/instrument.js';
import type { Log } from '../../domain/log.js';
import type { MarketEvent } from '../../domain/market-events.js';
import type { Liquidation } from '../../domain/settings.js';
import { configToRecord } from './recorded-config.js';

/** Records a run's feed after the candles that it was calibrated on. A failure here never stops the run. */
export function recordRun(
  directory: string,
  run: { venue: string; liquidation: Liquidation; start: number; history: readonly MarketEvent[] },
  log: Log,
): RecordingWriter {
  const { venue, liquidation, start } = run;
  const { instrument, traits } = liquidation;
  const header = { venue, instrument: instrumentToJson(instrument), traits, run: configToRecord(liquidation, start) };
  const onError = (error: unknown) => log.error(`The recording has stopped: ${messageOf(error)}`);
  const writer = new RecordingWriter(directory, header, { onError });
  for (const event of run.history) writer.write(event);
  return writer;
}
