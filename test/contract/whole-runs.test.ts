import { describe, test } from 'vitest';
import { unwindJson } from '../support/cli.js';
import { WIRE_VENUES } from './stages.js';

const SCRIPTED = WIRE_VENUES.filter(({ name }) => /gate|bitget|coinm/.test(name));

describe.concurrent.each(SCRIPTED)('unwind live on $name', ({ unit, start }) => {
  test.for([
    ['long', 1],
    ['short', -1],
  ] as const)('closes half of a %s', async ([, sign], { expect, onTestFinished }) => {
    const stage = await start(`${sign * 4 * unit}`);
    onTestFinished(() => stage.server.close());
    const market = ['--venue', stage.venue, '--venue-url', stage.server.url, '--symbol', stage.symbol];
    const plan = ['--size', '50%', '--duration', '6s', '--tick', '500ms', '--yes'];
    const { code, stderr } = await unwindJson(['live', ...market, ...plan], { env: stage.env });

    expect(code, stderr).toBe(0);
    expect(stage.position()).toBe(`${sign * 2 * unit}`);
    expect(stage.openClientIds()).toEqual([]);
  });
});
