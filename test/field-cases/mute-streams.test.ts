import { describe, expect, it } from 'vitest';
import { until } from '../support/cli.js';
import {
  expectBooksToAgree,
  hasPrivateStream,
  openSandbox,
  ownFills,
  shareOneProcess,
  startRun,
  VENUES,
} from './rehearsal.js';

shareOneProcess();

const NOTICED_WITHIN_MS = 30_000;
/** For longer than any case needs: the case stops the run once it has seen enough. */
const LONG_RUN = { size: '12', duration: '2m', tick: '1s', guards: { maxParticipation: '10%' } };

/** Each stream's topics, and what the run should call it. */
const STREAMS = {
  book: [/depth|book/, /book stream is silent/],
  trade: [/aggTrade|publicTrade|^trades/, /trade stream is silent/],
  index: [/markPrice|tickers/, /index.* stream is silent/],
  private: [/user data|execution|^order(s:|$)/, /private stream .* is silent/],
};
const isSilence = (message) => /silent/.test(message);

describe.concurrent('24: streams that fall silent on an open socket', { timeout: 180_000 }, () => {
  it.for(VENUES)('on %s, a market with no news, and then one piece, raises no alarm', async (venue, t) => {
    const sandbox = await openSandbox(t, { venue, position: '20' });
    sandbox.holdMarket();
    const run = await startRun(t, sandbox, { size: '1', duration: '10m', guards: { limitPrice: 200_000 } });
    await until(() => hasPrivateStream(sandbox));
    const sockets = sandbox.sockets.map(({ id }) => id);
    const wake = sandbox.quietenMarket();
    // Longer than the 25 s after which a book that nothing bears out is given up.
    const quietAt = sandbox.now();
    await until(() => sandbox.now() > quietAt + 27_000);
    // The streams lag, so a poll is the first to see the news.
    sandbox.filterStreams((_, deliver) => void setTimeout(deliver, 1_200));
    wake();
    await until(() => sandbox.now() > quietAt + 32_000);
    expect(sandbox.sockets.map(({ id }) => id)).toEqual(expect.arrayContaining(sockets));
    await run.stop();
    expect(run.alerts().filter(isSilence)).toEqual([]);
  });

  it.for(VENUES.flatMap((venue) => Object.keys(STREAMS).map((name) => [venue, name])))(
    'on %s, the %s stream is noticed, polled, dialled again and named',
    async ([venue, name], t) => {
      const [topics, words] = STREAMS[name];
      const sandbox = await openSandbox(t, { venue, position: '20' });
      const listening = () => sandbox.sockets.find((socket) => socket.topics.some((topic) => topics.test(topic)));
      const mute = () => sandbox.filterStreams(({ topic }, deliver) => topics.test(topic) || deliver());
      // The others never speak at all. Without a first book there would be no run.
      if (name !== 'book') mute();
      const run = await startRun(t, sandbox, LONG_RUN);
      const { id } = await until(listening);
      if (name === 'book') mute();
      const mutedAt = sandbox.now();

      await until(() => run.alerts().some((message) => words.test(message)), 'the alert');
      await until(() => listening() && listening().id !== id, 'a new socket');
      const noticedAt = sandbox.now();
      await until(() => ownFills(sandbox).some(({ time }) => time > noticedAt), 'trading to go on');
      expectBooksToAgree(sandbox, { summary: await run.stop(), journal: run.journal });
      expect(run.journal.of('alert').find(({ message }) => words.test(message)).time).toBeLessThan(
        mutedAt + NOTICED_WITHIN_MS,
      );
      expect(run.alerts().filter((message) => isSilence(message) && !words.test(message))).toEqual([]);
    },
  );
});
