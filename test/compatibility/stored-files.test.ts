import { createHash } from 'node:crypto';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { describe, expect, it, onTestFinished } from 'vitest';
import { backtest } from '../../dist/src/index.js';
import * as cli from '../support/cli.js';
import { positionSeenByStockCcxt, stockCcxt } from '../support/stock-ccxt.js';
import { fixture, journalPath, jsonFixture, restoreDatabase, restoreRecording } from './fixtures.js';
import { observeMarket, observeReplay, observeReports, openDaemon, openSandbox, SYMBOL } from './observe.js';

describe("the release's journals", () => {
  const { runIds, runs, reports } = jsonFixture('journals.json');
  const rowsOf = (csv: string) => parse(csv, { columns: true });

  /** As the release computes it. A build that computes another cannot resume the release's runs. */
  const fingerprint = (url: string) =>
    createHash('sha256')
      .update(JSON.stringify(['unwind account', 'binanceusdm', 'production', new URL(url).port, 'sandbox']))
      .digest('hex')
      .slice(0, 16);

  /**
   * A new sandbox has another port, which is in the URL and the fingerprint, and unlike a venue it hands out the same
   * order ids again. Times all move by one amount, to end an hour ago, so that the history to ask the venue for does
   * not grow with the fixture's age.
   */
  function moveJournal(dump: string, url: string, end: string) {
    const [oldUrl] = /http:\/\/127\.0\.0\.1:\d+/.exec(dump);
    expect(dump).toContain(fingerprint(oldUrl));
    const shiftMs = Date.now() - 3_600_000 - Date.parse(end);
    return dump
      .replace(oldUrl, url)
      .replace(fingerprint(oldUrl), fingerprint(url))
      .replaceAll('"venueOrderId":"8', '"venueOrderId":"7')
      .replace(/(?<=":|, )\d{13}\b/g, (time) => String(Number(time) + shiftMs));
  }

  it('resumes a live run that was killed, and ends exactly at its target', async () => {
    const { json: killed, csv } = reports[runIds.killed];
    expect(killed).toMatchObject({ status: 'interrupted', targetPosition: '2', openOrders: [expect.any(String)] });
    // The venue holds what the journal says, and has since forgotten the order that was resting.
    const { address, close } = await openSandbox(cli, 'binanceusdm', killed.finalPosition);
    onTestFinished(() => void close());
    const home = cli.scratchDir();
    const dump = moveJournal(fixture('journal-killed.sql'), address.url, killed.end);
    restoreDatabase(journalPath(home, killed.runId), dump);

    const { code, stderr, json } = await cli.unwindJson(['resume', killed.runId, '--duration', '6s', '--yes'], {
      home,
      env: cli.SANDBOX_KEYS,
    });

    expect(code, stderr).toBe(0);
    expect(json).toMatchObject({
      runId: killed.runId,
      status: 'completed',
      arrivalPrice: killed.arrivalPrice,
      initialPosition: '4',
      finalPosition: '2',
      closed: '2',
      externalChange: '0',
      openOrders: [],
    });
    expect(await positionSeenByStockCcxt(address)).toBe(2);
    const client = await stockCcxt(address);
    onTestFinished(() => client.close());
    expect(await client.fetchOpenOrders(SYMBOL)).toEqual([]);
    expect(json.fills).toBe(rowsOf(csv).length + (await client.fetchMyTrades(SYMBOL)).length);
  });

  it.each([
    ['as stored', ''],
    ['when each summary is rebuilt from the records', 'UPDATE run SET summary = NULL;'],
  ])('reports the figures that the release printed, %s', async (_, edit) => {
    const home = cli.scratchDir();
    for (const [name, runId] of Object.entries<string>(runIds)) {
      restoreDatabase(journalPath(home, runId), fixture(`journal-${name}.sql`) + edit);
    }

    const current = await observeReports(cli, home, Object.keys(reports));

    expect(current.runs).toMatchObject(runs);
    for (const runId of Object.keys(reports)) {
      const [now, then] = [current.reports[runId], reports[runId]];
      expect(now.json).toMatchObject(then.json);
      expect(rowsOf(now.csv)).toMatchObject(rowsOf(then.csv));
      // Spreadsheets go by a column's place, so new ones belong at the end.
      const [columns] = parse(then.csv);
      expect(parse(now.csv)[0].slice(0, columns.length)).toEqual(columns);
    }
  });
});

describe("the release's recording", () => {
  const { layout, replay, market } = jsonFixture('recording.json');
  const restore = () => restoreRecording(cli.scratchDir(), fixture('recording.jsonl'), layout);

  it('replays with the instrument and the settings that it stores', async () => {
    expect(await observeReplay(cli, restore())).toMatchObject(replay);
  });

  it('replays to completion', async () => {
    // The recording stops with its run's last fill, so only an earlier deadline is within reach of any fill model.
    const { code, summary } = await observeReplay(cli, restore(), ['--duration', '2s']);
    expect(code).toBe(0);
    expect(summary).toMatchObject({ status: 'completed', closed: '0.2', finalPosition: '3.8', remaining: '0' });
  });

  it('shows the same market at every tick, to its end', async () => {
    const { end, ticks } = await observeMarket(backtest, restore());
    expect(ticks.filter(({ time }) => time <= market.lastEventAt)).toEqual(market.ticks);
    expect(Date.parse(end)).toBeGreaterThanOrEqual(market.lastEventAt);
  });
});

describe("the release's job log", () => {
  it('keeps a once-only job that has fired from firing again', async () => {
    const home = cli.scratchDir();
    // Without the run's journal, which would tell the daemon the same.
    restoreDatabase(join(home, '.unwind', 'jobs.sqlite'), fixture('jobs.sql'));
    const config = jsonFixture('jobs.json');
    // Once this later job has run, the first has had its chance.
    const daemon = await openDaemon(cli, home, { ...config, jobs: [...config.jobs, { name: 'new' }] });
    await daemon.shows(/^unwind_runs_ended_total\{.*"completed".*\} [1-9]/m);
    const { code, stderr } = await daemon.close();

    expect(code, stderr).toBe(0);
    expect((await cli.unwindJson(['runs'], { home })).json.map(({ job }) => job)).toEqual(['new']);
    expect(stderr).not.toContain('was edited');
  });
});
