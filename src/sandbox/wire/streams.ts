import type { WebSocket } from 'ws';
import type { SandboxFill, SandboxOrder } from '../venue/records.js';

/** What a message is about, in words common to all venues. */
export interface Subject {
  readonly scope: 'public' | 'private';
  readonly isSpot?: boolean;
  /** The live record, on messages about an order. */
  readonly order?: SandboxOrder;
  readonly fill?: SandboxFill;
}

interface StreamMessage extends Subject {
  readonly topic: string;
  readonly text: string;
}

/** Calls `deliver` once to pass a message on; or never, twice or later to lose, repeat or delay it. */
export type StreamFilter = (message: StreamMessage, deliver: () => void) => void;

/** Venues drop a client that does not read, rather than queue for it without end. */
const MOST_BUFFERED_BYTES = 4 * 2 ** 20;
const PUBLIC: Subject = { scope: 'public' };

export const publicSubject = ({ isSpot }: { isSpot: boolean }): Subject => ({ ...PUBLIC, isSpot });
/** Keeps spot's topics apart from those of the perpetual with the same name. */
export const spotTopic = (name: string): string => `spot ${name}`;

export class Session {
  readonly topics = new Set<string>();
  loggedIn = false;

  constructor(
    readonly id: string,
    readonly url: URL,
    private readonly socket: WebSocket,
  ) {}

  send(message: string | object): void {
    if (this.socket.bufferedAmount > MOST_BUFFERED_BYTES) this.drop();
    else this.socket.send(typeof message === 'string' ? message : JSON.stringify(message));
  }

  drop(): void {
    this.socket.terminate();
  }
}

export class Streams {
  readonly sessions = new Set<Session>();
  readonly filters = new Set<StreamFilter>();

  /** `build` runs only if somebody listens. */
  publish(topic: string, build: () => object, subject = PUBLIC): void {
    let text: string | undefined;
    for (const session of this.sessions) {
      if (!session.topics.has(topic)) continue;
      text ??= JSON.stringify(build());
      this.pass({ ...subject, topic, text }, session, [...this.filters]);
    }
  }

  private pass(message: StreamMessage, session: Session, [filter, ...rest]: StreamFilter[]): void {
    if (filter === undefined) session.send(message.text);
    else filter(message, () => this.pass(message, session, rest));
  }
}
