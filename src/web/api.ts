import { setImmediate as nextTurn } from 'node:timers/promises';
import type { HttpBindings } from '@hono/node-server';
import { type Context, Hono } from 'hono';
import type { RunStore } from '../../adapters/journal/run-store.js';
import { readFills, readReport, reportJson } from '../analytics/report/read-report.js';
import type { Desk } from '../daemon/desk.js';
import { Refusal } from '../daemon/request-types.js';
import { InputError } from '../domain/errors.js';
import type { ControlAction } from '../domain/journal.js';
import type { Log } from '../domain/log.js';
import type { Amendment } from '../engine/amendment.js';
import { listedSummary, readSummary, withJournal } from '../runtime/run-list.js';
import { reportHtml } from './pages.js';
import type { Positions, VenueList } from './protocol.js';
import { idempotencyKey, objectIn, readBody } from './request-body.js';
import { amendmentIn, Steerer } from './steerer.js';

export type Env = { Bindings: HttpBindings; Variables: { body: string } };

export interface ApiOptions {
  readonly store: RunStore;
  readonly log: Log;
  /** Only the daemon has one. Without it, runs can be steered but not started. */
  readonly desk?: Desk;
}

const RUNS_LISTED = 100;
const FINISH: Amendment = { finish: true };

const bodyOf = (c: Context<Env>) => objectIn(c.get('body'));
const keyOf = (c: Context<Env>) => idempotencyKey(c.req.header('Idempotency-Key'));
const replayed = (isRepeat: boolean): Record<string, string> => (isRepeat ? { 'Idempotent-Replayed': 'true' } : {});

function onlyQuery(c: Context<Env>, allowed?: string): string | undefined {
  const unknown = Object.keys(c.req.query()).find((name) => name !== allowed);
  if (unknown === undefined) return allowed && c.req.query(allowed);
  throw new InputError(`This route takes ${allowed ? `only "${allowed}"` : 'nothing'} in its query.`);
}

function addDeskRoutes(api: Hono<Env>, { store, log, desk }: ApiOptions): void {
  const theDesk = () => {
    if (desk !== undefined) return desk;
    throw new Refusal(403, 'Only "unwind serve" shows positions, and plans and starts closes.');
  };

  api.get('/venues', (c) => {
    const { venues, mayTrade = false } = desk?.options ?? {};
    return c.json({ live: mayTrade, venues: venues?.choices ?? [] } satisfies VenueList);
  });

  api.get('/positions', async (c) => c.json((await theDesk().positions(onlyQuery(c, 'venue'))) satisfies Positions));

  api.post('/plan', async (c) => c.json(await theDesk().plan(bodyOf(c))));

  api.post('/runs', async (c) => {
    const starter = theDesk();
    const key = keyOf(c);
    if (key === undefined)
      throw new InputError(
        'Send an Idempotency-Key header, such as a new UUID, so that a repeat closes nothing twice.',
      );
    const { runId, isRepeat } = await starter.start(key, bodyOf(c));
    if (!isRepeat) log.info(`A request started run ${runId}.`);
    if (!store.ids().includes(runId)) throw new Refusal(409, `This key started run ${runId}, whose journal is gone.`);
    return c.json(readSummary(store, runId), isRepeat ? 200 : 201, replayed(isRepeat));
  });
}

function addSteeringRoutes(api: Hono<Env>, { store, log }: ApiOptions): void {
  const steerer = new Steerer(store);
  const amendmentOf = (c: Context<Env>, verb: string) => {
    if (verb === 'amend') return amendmentIn(bodyOf(c));
    if (Object.keys(bodyOf(c)).length === 0) return FINISH;
    throw new InputError('Finishing takes no settings. To change one, amend the run first.');
  };

  api.post('/runs/:id/:action{(?:pause|resume|stop)}', (c) => {
    const { id, action } = c.req.param();
    if (Object.keys(bodyOf(c)).length > 0)
      throw new InputError(`To ${action} takes no settings. Amend the run instead.`);
    // A request left for a dead process would lie in wait for whoever resumes the run.
    if (!store.isAlive(id))
      throw new Refusal(409, `No process is running ${id}. Use "unwind stop" or "unwind resume".`);
    store.request(id, action as ControlAction);
    log.info(`The dashboard asked run ${id} to ${action}.`);
    return c.body(null, 202);
  });

  api.post('/runs/:id/:verb{(?:amend|finish)}/preview', (c) =>
    c.json(steerer.preview(c.req.param('id'), amendmentOf(c, c.req.param('verb')))),
  );

  api.post('/runs/:id/:verb{(?:amend|finish)}', async (c) => {
    const { id, verb } = c.req.param();
    const { summary, isRepeat } = await steerer.steer(id, amendmentOf(c, verb), keyOf(c));
    return c.json(summary, 200, replayed(isRepeat));
  });
}

function addReadingRoutes(api: Hono<Env>, { store, log }: ApiOptions): void {
  api.get('/runs', async (c) => {
    const limit = onlyQuery(c, 'limit') ?? String(RUNS_LISTED);
    if (!/^[1-9]\d*$/.test(limit)) throw new InputError('"limit" must be a whole number above 0.');
    const runs = [];
    for (const runId of store.ids().slice(0, Number(limit))) {
      // Runs in this process have ticks to keep.
      await nextTurn();
      try {
        const run = withJournal(store, runId, (reader) => listedSummary(store, reader));
        if (run !== undefined) runs.push(run);
      } catch {
        log.debug(`Run ${runId} is not listed, as its journal cannot be read.`);
      }
    }
    return c.json({ runs });
  });

  api.get('/runs/:id', async (c) => c.json(reportJson((await readReport(store, c.req.param('id'))).view)));

  api.get('/runs/:id/fills', async (c) => c.json({ fills: await readFills(store, c.req.param('id')) }));

  api.get('/runs/:id/report.html', async (c) => {
    const { view } = await readReport(store, c.req.param('id'));
    return c.html(await reportHtml(view), 200, { 'Content-Disposition': 'attachment' });
  });

  api.get('/runs/:id/fills.csv', async (c) => {
    const { fillsCsv } = await readReport(store, c.req.param('id'));
    return c.body(fillsCsv, 200, { 'Content-Type': 'text/csv; charset=utf-8', 'Content-Disposition': 'attachment' });
  });
}

/** Everything under /api. Whoever gets this far has shown the token. */
export function createApi(options: ApiOptions): Hono<Env> {
  const api = new Hono<Env>();

  api.post('*', async (c, next) => {
    c.set('body', await readBody(c.env.incoming));
    onlyQuery(c);
    return next();
  });

  // A browser is not told why its websocket was refused, so the page asks here.
  api.get('/token', (c) => c.body(null, 204));

  // An id goes into a path, so only one that the store itself lists gets past.
  api.use('/runs/:id/*', async (c, next) => {
    if (options.store.ids().includes(c.req.param('id'))) return next();
    throw new Refusal(404, 'There is no such run.');
  });

  for (const addRoutes of [addDeskRoutes, addSteeringRoutes, addReadingRoutes]) addRoutes(api, options);
  return api;
}
