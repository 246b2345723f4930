import { readdirSync } from 'node:fs';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { type Sandbox, startSandbox } from '../../src/sandbox/start.js';
import { barsFile } from '../compare/bars.js';
import { SANDBOX_KEYS, scratchDir, unwind, unwindJson } from '../support/cli.js';

describe('unwind plan on a recording', () => {
  const flags = ['--position', '500', '--duration', '9h'];
  const start = '2025-01-02T03:00:00Z';

  it('uses the bar at the start, and nothing after it', async () => {
    const changedFrom = (from: number) =>
      barsFile(3, (row) => [row.time < from ? row : { ...row, close: row.close + 1, volume: 5 }]);
    const files = [barsFile(3), changedFrom(Date.parse(start) + 1), changedFrom(Date.parse(start))];
    const [plain, later, atStart] = await Promise.all(
      files.map((file) => unwindJson(['plan', file, ...flags, '--start', start])),
    );
    expect(plain?.json.settlements).toMatchObject([{ time: '2025-01-02T08:00:00Z', rate: 0.0001 }]);
    expect(later?.json).toEqual(plain?.json);
    expect(atStart?.json.price).toBeCloseTo(plain?.json.price + 1, 6);
  });

  it('says that it had no history without --start', async () => {
    expect((await unwind(['plan', barsFile(1), ...flags])).stdout).toContain('The plan had no history');
  });

  it.each([
    [['--start', '2024-12-01'], 'Give a later --start'],
    [['--start', '2025-02-01'], 'such as 2025-01-02T00:00:00Z'],
    [['--venue', 'binanceusdm', '--venue-url', 'http://127.0.0.1:1'], 'not both'],
  ])('refuses %j', async (more, words) => {
    expect(await unwind(['plan', barsFile(1), ...flags, ...more])).toMatchObject({
      code: 2,
      stderr: expect.stringContaining(words),
    });
  });
});

it('plans on the model market when given nothing, and says so', async () => {
  const { code, json } = await unwindJson(['plan']);
  expect(code).toBe(0);
  expect(json.warnings).toEqual([expect.stringContaining('model market')]);
  expect(json.model.temporaryImpact.source).toBe("the model market's own");
});

describe('unwind plan on a venue', () => {
  let sandbox: Sandbox;
  beforeAll(async () => {
    sandbox = await startSandbox({ venue: 'binanceusdm', position: '-2.5' });
  });
  afterAll(() => sandbox.close());
  const args = () => [
    'plan',
    '--venue',
    'binanceusdm',
    '--venue-url',
    sandbox.url,
    '--symbol',
    sandbox.symbol,
    '--duration',
    '10m',
  ];

  it('needs no keys when given a position', async () => {
    const { json } = await unwindJson([...args(), '--position', '3']);
    expect(json).toMatchObject({ position: '3', atOnce: { beyondBook: 0 }, funding: { published: true } });
  });

  it('reads the position with keys, and leaves no order, lock or journal', async () => {
    const home = scratchDir();
    const { json } = await unwindJson([...args(), '--size', '40%'], { env: SANDBOX_KEYS, home });
    expect(json).toMatchObject({ position: '-2.5', size: '1' });
    expect(sandbox.orders).toEqual([]);
    expect(readdirSync(home)).toEqual([]);
  });

  it('offers --position to someone without keys', async () => {
    expect(await unwind(args())).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(/UNWIND_API_KEY.*--position/),
    });
  });
});
