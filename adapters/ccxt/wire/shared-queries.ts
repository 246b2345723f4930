import { setImmediate as nextTurn } from 'node:timers/promises';

/** How long an account's modes and its fee tier are taken to stand. */
export const KEEP_MS = { identity: 60_000, fees: 600_000 };

/** What all the markets of one account ask the venue only once. */
export class SharedQueries {
  private readonly gathering = new Map<string, { readonly times: number[]; readonly answer: Promise<unknown> }>();
  private readonly answers = new Map<string, { readonly at: number; readonly answer: Promise<unknown> }>();

  /**
   * Calls made with one `key` in the same turn of the event loop get one answer, from the first one's `ask`. It begins
   * after the last of them, so nobody gets an answer older than the question. Unless `isAlone`, it must cover every
   * market, from the earliest `since` that was given.
   */
  together<T>(key: string, ask: (isAlone: boolean, since: number) => Promise<T>, since = 0): Promise<T> {
    let group = this.gathering.get(key);
    if (group === undefined) {
      const times: number[] = [];
      const answer = nextTurn().then(() => {
        this.gathering.delete(key);
        return ask(times.length === 1, Math.min(...times));
      });
      group = { times, answer };
      this.gathering.set(key, group);
    }
    group.times.push(since);
    return group.answer as Promise<T>;
  }

  /** An answer that was asked for at most `forMs` ago, or else a new one. A failure is not kept. */
  kept<T>(key: string, forMs: number, ask: () => Promise<T>): Promise<T> {
    const known = this.answers.get(key);
    if (known !== undefined && performance.now() - known.at <= forMs) return known.answer as Promise<T>;
    const answer = ask();
    this.answers.set(key, { at: performance.now(), answer });
    answer.catch(() => this.answers.get(key)?.answer === answer && this.answers.delete(key));
    return answer;
  }
}

/** Gives each owner one of a thing, made when it is first wanted. */
export function onePer<Thing>() {
  const things = new WeakMap<object, Thing>();
  return (owner: object, make: () => Thing): Thing => {
    const thing = things.get(owner) ?? make();
    things.set(owner, thing);
    return thing;
  };
}

const queriesOf = onePer<SharedQueries>();

/** Every market of a connection asks through the same ccxt instance, which so stands for the account. */
export const sharedBy = (queries: object): SharedQueries => queriesOf(queries, () => new SharedQueries());

/** For private channels that carry every market: a socket subscribes to them once, however many runs listen. */
export const subscribeOnce = onePer<Promise<unknown>>();
