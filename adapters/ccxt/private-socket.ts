import type { VenueLine } from './line.js';
import type { Activity, PrivateApi } from './profiles/private-api.js';
import { StreamKeeper, type StreamSession } from './stream-keeper.js';

/** A session keeps the subscriptions of runs that have ended, so a daemon's is renewed after this many. */
const MOST_JOINS = 200;

export interface SocketUser {
  readonly api: PrivateApi;
  /** Its subscription has been asked for, on a new socket or on one that was open. */
  onSubscribed(): void;
  onMessage(read: () => Activity): void;
  onBreak(reason: string, wasMute: boolean): void;
}

/** The one private socket of a connection. It is open while any run listens. */
export class PrivateSocket {
  private readonly users = new Set<SocketUser>();
  private keeper: StreamKeeper | undefined;
  private session: (StreamSession & { fail(error: unknown): void; joins: number }) | undefined;

  constructor(private readonly line: VenueLine) {}

  /** Returns the way to leave. */
  join(user: SocketUser): () => void {
    this.users.add(user);
    if ((this.session?.joins ?? 0) >= MOST_JOINS) this.close();
    if (this.keeper === undefined) this.open();
    else this.subscribe(user);
    return () => {
      if (this.users.delete(user) && this.users.size === 0) this.close();
    };
  }

  onMute(problem: string): void {
    this.keeper?.onMute(problem);
  }

  private open(): void {
    const run = (session: StreamSession) =>
      new Promise((_, fail) => {
        this.session = { ...session, fail, joins: 0 };
        for (const user of this.users) this.subscribe(user);
      });
    this.keeper = new StreamKeeper(this.line, 'login', run, (reason, wasMute) => {
      for (const user of this.users) user.onBreak(reason, wasMute);
    });
    this.keeper.start();
  }

  private close(): void {
    this.keeper?.stop();
    this.keeper = this.session = undefined;
  }

  private subscribe(user: SocketUser): void {
    const { session } = this;
    if (!session?.isCurrent()) return;
    session.joins++;
    user.onSubscribed();
    const stream = async () =>
      user.api.stream?.(session.exchange, (read) => this.users.has(user) && user.onMessage(read));
    stream().catch(session.fail);
  }
}
