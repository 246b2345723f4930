import { expect, test } from 'vitest';
import { unwind, unwindJson } from '../support/cli.js';
import { read } from './pages.js';

const inOneLine = (text: string) => text.replaceAll('\n', ' ');

test('npm start says what its market is, why its settings differ from a venue’s, and what to try next', async () => {
  const [, , ...args] = JSON.parse(read('package.json')).scripts.start.split(' ');
  const { code, stdout, stderr } = await unwind(args);
  expect([code, stdout]).toEqual([0, expect.stringMatching(/^Run .*Method +optimal, taker/s)]);
  expect(inOneLine(stderr)).toMatch(
    /made-up prices.*long of 25 BTC and have 30m.*"optimal".*"taker".*"funding-aware".*"adaptive".*unwind sandbox/,
  );
});

test('settings that the trader chose are not explained, and JSON comes alone', async () => {
  const chosen = ['paper', '--position=-3', '--duration', '1m', '--strategy', 'twap'];
  const said = inOneLine((await unwind(chosen)).stderr);
  expect(said).toMatch(/short of 3 BTC and have 1m.*"taker"/);
  expect(said).not.toMatch(/"optimal"|Try next/);
  expect((await unwindJson(chosen)).stderr).toBe('');
});
