import type { AlertKind, AlertRecord, RunRecord } from '../domain/journal.js';
import type { VenueCommand } from '../domain/venue.js';
import type { RunState } from './run-state.js';

/** The caller must store `records` before it sends any of `commands`. */
export interface Effects {
  readonly records: RunRecord[];
  readonly commands: VenueCommand[];
  reconnectFeed: boolean;
}

const REPEAT_ALERT_MS = 60_000;
const noEffects = (): Effects => ({ records: [], commands: [], reconnectFeed: false });

/** The only way that the engine changes its state, so whatever it knows is also in the journal. */
export class Outbox {
  effects = noEffects();
  private readonly alertedAt = new Map<string, number>();

  constructor(private readonly state: RunState) {}

  record(record: RunRecord): void {
    this.state.apply(record);
    this.effects.records.push(record);
  }

  send(command: VenueCommand): void {
    this.effects.commands.push(command);
  }

  /** With a topic, it is said at most once a minute. */
  alert(time: number, kind: AlertKind, level: AlertRecord['level'], message: string, topic?: string): void {
    if (topic !== undefined) {
      if (time - (this.alertedAt.get(topic) ?? Number.NEGATIVE_INFINITY) < REPEAT_ALERT_MS) return;
      this.alertedAt.set(topic, time);
    }
    this.record({ type: 'alert', time, kind, level, message, topic });
  }

  /** Says it once in the life of the run. */
  warnOnce(time: number, topic: string, message: string, kind: AlertKind = 'notice'): void {
    if (!this.state.warnings.has(topic)) this.alert(time, kind, 'warning', message, topic);
  }

  halt(time: number, reason: string): void {
    if (this.state.request?.action === 'halt') return;
    this.record({ type: 'control', time, action: 'halt', reason });
    this.alert(time, 'halt', 'error', `Halting: ${reason}`);
  }

  drain(): Effects {
    const { effects } = this;
    this.effects = noEffects();
    return effects;
  }
}
