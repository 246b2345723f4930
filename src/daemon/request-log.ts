import { createHash } from 'node:crypto';
import type { JobLog } from '../../adapters/journal/job-log.js';
import type { RunStore } from '../../adapters/journal/run-store.js';
import { SILENT } from '../domain/log.js';
import { jobKey, type PastRuns, readPastRuns } from './past-runs.js';
import { KEY_REUSED, Refusal } from './request-types.js';

const hashOf = (text: string) => createHash('sha256').update(text).digest('hex').slice(0, 16);

const inKeyOrder = (_key: string, value: unknown) =>
  value === null || typeof value !== 'object' || Array.isArray(value)
    ? value
    : Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)));

/** The same for the same body, however it is laid out. */
export const fingerprintOf = (body: object): string => hashOf(JSON.stringify(body, inKeyOrder));

export const jobNameOf = (key: string): string => `request-${hashOf(key)}`;

const runNamed = ({ latest }: PastRuns, name: string) =>
  (latest.get(jobKey(name, 'live')) ?? latest.get(jobKey(name, 'paper')))?.runId;

/**
 * Which run each idempotency key has started. A run's journal is made before its first order and bears the key's name,
 * so the journals settle whatever a crash leaves open here.
 */
export class RequestLog {
  constructor(
    private readonly log: JobLog,
    private readonly store: RunStore,
    private readonly atStartUp: PastRuns,
  ) {}

  /** Undefined only if the key has certainly started nothing. */
  async runOf(name: string, fingerprint: string): Promise<string | undefined> {
    const { firedAs = fingerprint, runId, starting } = this.log.read({ name, mode: 'request' });
    if (firedAs !== fingerprint) throw new Refusal(422, KEY_REUSED);
    if (!starting) return runId ?? runNamed(this.atStartUp, name);
    const past = await readPastRuns(this.store, SILENT);
    const found = runNamed(past, name);
    if (found !== undefined || past.unreadable === 0) return found;
    throw new Refusal(
      409,
      'This request was cut short, and a journal that cannot be read may be its run. See "unwind runs" and the position, then use a new key.',
    );
  }

  /** On disk when it returns. */
  note(name: string, fingerprint: string, outcome: { starting?: true; runId?: string }): void {
    this.log.write({ name, mode: 'request' }, { firedAt: Date.now(), firedAs: fingerprint, ...outcome });
  }
}
