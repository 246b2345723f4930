import type { Exchange } from 'ccxt';
import type { Finding } from '../../../src/domain/check.js';
import type { VenueLine } from '../line.js';
import type { Listing } from '../listing.js';
import type { TopOfBook } from '../market-data.js';
import type { PriceSource, Reading } from '../profiles/profile.js';
import { type Examiner, fail, pass, skip, type Verdict, warn } from './findings.js';
import { nameOf, pollBook, readTrades, readWholeBook, readWholeReading } from './market-checks.js';
import { waitFor } from './waiting.js';

const LISTEN_MS = 8_000;
/** Time to subscribe, and for the stream to bring what a poll has found. */
const GRACE_MS = 2_000;
const SILENT_FOR = `${(LISTEN_MS + GRACE_MS) / 1_000} s`;
export const MUTE_FIX =
  'A run would poll instead, which is slower. Check that no firewall or proxy holds back websockets, and check again.';

/** Whether `next` came true in time, on a socket of its own. If not, `whenSilent` asks by REST what was missed. */
async function listen(
  line: VenueLine,
  next: (exchange: Exchange) => Promise<boolean>,
  whenSilent: () => Promise<Verdict>,
): Promise<Verdict | undefined> {
  await line.sockets.turnToDial();
  const exchange = line.open('market');
  let ended: { readonly error?: unknown } | undefined;
  const follow = async () => {
    while (ended === undefined && !(await next(exchange)));
  };
  follow().then(
    () => (ended ??= {}),
    (error) => (ended ??= { error }),
  );
  const hasEnded = () => ended !== undefined;
  try {
    if (!(await waitFor(line, LISTEN_MS, hasEnded))) {
      const verdict = await whenSilent()
        .catch(whenSilent)
        .catch(() => fail(`Silent for ${SILENT_FOR}, and polls fail too.`, MUTE_FIX));
      if (!(await waitFor(line, GRACE_MS, hasEnded))) return verdict;
    }
    if (ended?.error !== undefined) throw ended.error;
    return undefined;
  } finally {
    ended ??= {};
    line.discard(exchange);
  }
}

const mute = () => fail(`Mute: no update in ${SILENT_FOR}, while polling shows news.`, MUTE_FIX);

interface State {
  readonly values: string;
  readonly stamp?: number;
}

/** The first message only answers the subscription, so it takes a second to show that updates flow. */
async function checkUpdates(line: VenueLine, next: (exchange: Exchange) => Promise<State>, poll: () => Promise<State>) {
  const before = poll().catch(() => undefined);
  const seen: State[] = [];
  const whenSilent = async () => {
    const [first] = seen;
    if (first === undefined) return fail(`Mute: nothing came in ${SILENT_FOR}.`, MUTE_FIX);
    const [earlier, now] = [(await before) ?? first, await poll()];
    if (earlier.values !== now.values) return mute();
    if (now.stamp !== undefined && now.stamp === earlier.stamp)
      return fail(`Silent for ${SILENT_FOR}, and polls are frozen too.`, 'A run would wait. Check again later.');
    return warn(`Silent for ${SILENT_FOR}, but polls show no change either.`, 'Check again when the market is busier.');
  };
  const hasUpdated = async (exchange: Exchange) => {
    const { values, stamp } = await next(exchange);
    const isRepeat = stamp !== undefined && stamp === seen[0]?.stamp && values === seen[0].values;
    return !isRepeat && seen.push({ values, stamp }) > 1;
  };
  return (await listen(line, hasUpdated, whenSilent)) ?? pass('Updates arrive.');
}

function checkBook(line: VenueLine, symbol: string): Promise<Verdict> {
  const stateOf = ({ bids, asks, stamp, sequence }: TopOfBook) => ({
    values: `${bids.slice(0, 2)} ${asks.slice(0, 2)}`,
    stamp: stamp ?? sequence,
  });
  return checkUpdates(
    line,
    async (exchange) => stateOf(readWholeBook(await exchange.watchOrderBook(symbol), 'streamed book')),
    async () => stateOf(await pollBook(line, symbol)),
  );
}

async function checkPrices(line: VenueLine, source: PriceSource, watch: NonNullable<PriceSource['watch']>) {
  const stateOf = ({ index, mark, funding, timestamp }: Reading) => ({
    values: `${index} ${mark} ${funding?.rate}`,
    stamp: timestamp,
  });
  const next = async (exchange: Exchange) =>
    stateOf(readWholeReading(source, await watch(exchange), `${nameOf(source)} message`));
  if (source.quietMs <= LISTEN_MS) return checkUpdates(line, next, async () => stateOf(await source.poll(line.market)));
  const silence = async () => warn(`Silent for ${SILENT_FOR}, but it is seldom updated.`, 'A run polls it as well.');
  const verdict = await listen(line, (exchange) => next(exchange).then(() => true), silence);
  return verdict ?? pass('Its first message came. Updates are too rare to wait for.');
}

async function checkTrades(line: VenueLine, symbol: string): Promise<Verdict> {
  const { market, venueClock, options } = line;
  if (!market.has.watchTrades) return skip('This venue has none, so a run polls.');
  // Some venues answer a subscription with past trades.
  const since = venueClock.now();
  const next = async (exchange: Exchange) =>
    readTrades(await exchange.watchTrades(symbol), 'trade message').some(({ timestamp }) => timestamp > since);
  const whenSilent = async () => {
    const polled = options.profile.pollsTrades && market.has.fetchTrades ? await market.fetchTrades(symbol) : undefined;
    const missed = polled?.some(
      ({ timestamp = 0, info }) => timestamp > since + LISTEN_MS / 2 && !options.profile.isOffBook?.(Object(info)),
    );
    if (missed) return mute();
    return warn(`Silent for ${SILENT_FOR}: mute, or nobody traded.`, 'Check again when the market is busier.');
  };
  return (await listen(line, next, whenSilent)) ?? pass('Trades arrive.');
}

export function checkPublicStreams(examiner: Examiner, { market }: Listing): Promise<Finding>[] {
  const { line } = examiner;
  if (!line.market.has.watchOrderBook)
    return [Promise.resolve({ name: 'public streams', ...skip('This venue has none, so a run polls.') })];
  const prices = line.options.profile.priceSources(market, line.market).flatMap((source) => {
    const { watch } = source;
    return watch ? [examiner.check(`${nameOf(source)} stream`, () => checkPrices(line, source, watch))] : [];
  });
  return [
    examiner.check('book stream', () => checkBook(line, market.symbol)),
    examiner.check('trade stream', () => checkTrades(line, market.symbol)),
    ...prices,
  ];
}
