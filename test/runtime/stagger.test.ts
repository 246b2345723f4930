import { expect, test } from 'vitest';
import { stagger } from '../../src/runtime/stagger.js';

const block = (ms) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);

test('the event loop turns between starts, even when each takes longer than the gap', async () => {
  const seen: string[] = [];
  const start = (name) => async () => {
    await null;
    seen.push(`start ${name}`);
    setImmediate(() => seen.push(`served ${name}`));
    block(20);
  };
  await stagger(['a', 'b', 'c', 'd'].map(start), 1);
  expect(seen.slice(0, 7).join()).toBe('start a,served a,start b,served b,start c,served c,start d');
});

test('a start that waits on its venue holds up no other, and is waited for', async () => {
  const ended: string[] = [];
  let answer = () => {};
  const slow = () => new Promise<void>((resolve) => (answer = resolve)).then(() => void ended.push('slow'));
  const quick = async () => {
    ended.push('quick');
    setTimeout(answer);
  };
  await stagger([slow, quick], 1);
  expect(ended).toEqual(['quick', 'slow']);
});
