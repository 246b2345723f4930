import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, onTestFinished, vi } from 'vitest';
import { decision, openRun } from '../report/journals.js';
import { BEARER, serve } from './harness.js';

async function withRun(options = {}) {
  const served = await serve(options);
  const { runId, release } = openRun(served.store, [decision(0)]);
  onTestFinished(release);
  const post = async (path, body, headers = BEARER) => {
    const { status, text } = await served.call(`/api/${path}`, { method: 'POST', headers, body });
    return { status, ...JSON.parse(text) };
  };
  const wasAsked = () => existsSync(join(served.store.directory, 'locks', `${runId}.amendments`));
  return { ...served, runId, post, wasAsked };
}

it('starts, steers and shows nothing without the token, or for another origin or host', async () => {
  const desk = { positions: vi.fn(), plan: vi.fn(), start: vi.fn() };
  const { call, post, runId, store, wasAsked } = await withRun({ desk });
  const steering = ['amend', 'amend/preview', 'finish', 'finish/preview', 'pause', 'resume', 'stop'];
  for (const [headers, status] of [
    [{}, 401],
    [{ authorization: 'Bearer wrong' }, 401],
    [{ ...BEARER, origin: 'https://other.example' }, 403],
    [{ ...BEARER, origin: 'null' }, 403],
    [{ ...BEARER, host: 'other.example' }, 403],
  ]) {
    for (const path of ['plan', 'runs', ...steering.map((verb) => `runs/${runId}/${verb}`)]) {
      const body = path.includes('amend') ? '{"size": 5}' : '{}';
      expect((await post(path, body, { ...headers, 'idempotency-key': 'a' })).status, path).toBe(status);
    }
    for (const path of ['venues', 'positions', 'runs', `runs/${runId}`, `runs/${runId}/fills`])
      expect((await call(`/api/${path}`, { headers })).status, path).toBe(status);
  }
  for (const method of Object.values(desk)) expect(method).not.toHaveBeenCalled();
  expect([wasAsked(), store.takeRequest(runId)]).toEqual([false, undefined]);
});

it('previews a change without making it, and cannot start a close outside the daemon', async () => {
  const { post, runId, wasAsked } = await withRun();
  expect(await post(`runs/${runId}/amend/preview`, '{"size": "50%"}')).toEqual({
    status: 200,
    change: 'size 5 X in all (was 10)',
    outcome: 'It will SELL 5 X more over 16m40s.',
  });
  expect(wasAsked()).toBe(false);
  expect(await post('runs', '{}', { ...BEARER, 'idempotency-key': 'a' })).toMatchObject({
    status: 403,
    error: expect.stringContaining('unwind serve'),
  });
});

it('says what is wrong with a request, and changes nothing', async () => {
  const { call, post, runId, wasAsked } = await withRun();
  for (const [verb, body, status, words] of [
    ['amend', '{"size": ', 400, 'not valid JSON'],
    ['amend', '[1]', 400, 'must be a JSON object'],
    ['amend', '', 400, 'Nothing was asked'],
    ['amend', '{"duraton": "5m"}', 400, 'Did you mean "duration"'],
    ['amend', '{"duration": 5}', 400, 'duration'],
    ['amend?size=5', '{"urgency": "low"}', 400, 'query'],
    ['finish', '{"limitPrice": 5}', 400, 'takes no settings'],
    ['amend', JSON.stringify({ size: '1'.repeat(17_000) }), 413, '16 KB'],
  ]) {
    expect(await post(`runs/${runId}/${verb}`, body)).toEqual({ status, error: expect.stringContaining(words) });
  }
  expect((await call('/api/runs/..%2Fjobs', { headers: BEARER })).text).toContain('no such run');
  expect(wasAsked()).toBe(false);
});
