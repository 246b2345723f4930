import { BEAT_MS, type ServerMessage, SOCKET_PROTOCOL, TOKEN_PROTOCOL_PREFIX, type WatchMessage } from '../protocol.js';

export type LinkState = 'connecting' | 'connected' | 'disconnected' | 'refused';

const RETRY_MS = { first: 500, most: 5_000 };
const SILENCE_MS = 4 * BEAT_MS;
const REPLY_WITHIN_MS = 10_000;

/** A start reads the account and the market first, and an amendment waits for the venue. */
const ANSWER_WITHIN_MS = 90_000;

const toHex = (text: string) =>
  [...new TextEncoder().encode(text)].map((byte) => byte.toString(16).padStart(2, '0')).join('');

/** The page's line to the server. It notices silence as well as closing, and reconnects until the token is refused. */
export class Link {
  private socket: WebSocket | undefined;
  private timer: number | undefined;
  private retryMs = RETRY_MS.first;
  private watching: string | null = null;

  constructor(
    private readonly token: string,
    private readonly onState: (state: LinkState) => void,
    private readonly onMessage: (message: ServerMessage) => void,
  ) {}

  watch(runId: string | null): void {
    this.watching = runId;
    if (this.socket?.readyState === WebSocket.OPEN)
      this.socket.send(JSON.stringify({ watch: runId } satisfies WatchMessage));
  }

  /** Paths are relative, so that a proxy may serve the dashboard under a prefix. */
  request(path: string, init: RequestInit = { signal: AbortSignal.timeout(REPLY_WITHIN_MS) }): Promise<Response> {
    return fetch(`api/${path}`, { ...init, headers: { ...init.headers, Authorization: `Bearer ${this.token}` } });
  }

  command(path: string): Promise<Response> {
    return this.request(path, { method: 'POST', signal: AbortSignal.timeout(REPLY_WITHIN_MS) });
  }

  /** With a body, a POST. It throws the server's own words for a refusal. */
  async ask<Answer>(path: string, body?: object, key?: string): Promise<Answer> {
    const lost = () => {
      const isSafe =
        key === undefined ? '' : ' It may have gone through. Pressing again is safe: nothing is done twice.';
      throw new Error(`No answer came from unwind.${isSafe}`);
    };
    const reply = await this.request(path, {
      ...(body && { method: 'POST', body: JSON.stringify(body) }),
      headers: { ...(body && { 'Content-Type': 'application/json' }), ...(key && { 'Idempotency-Key': key }) },
      signal: AbortSignal.timeout(ANSWER_WITHIN_MS),
    }).catch(lost);
    const answer = await reply.json().catch(lost);
    if (!reply.ok) throw new Error(answer.error);
    return answer;
  }

  async connect(): Promise<void> {
    const isSendable = /^[!-~]+$/.test(this.token);
    const status = isSendable ? (await this.request('token').catch(() => undefined))?.status : 401;
    if (status === 401) return this.onState('refused');
    if (status !== 204) return this.retry();
    const url = new URL('ws', location.href).href.replace(/^http/, 'ws');
    const socket = new WebSocket(url, [SOCKET_PROTOCOL, TOKEN_PROTOCOL_PREFIX + toHex(this.token)]);
    this.socket = socket;
    this.expectWord();
    socket.onopen = () => this.watch(this.watching);
    socket.onclose = () => this.retry();
    socket.onmessage = ({ data }) => {
      this.retryMs = RETRY_MS.first;
      this.expectWord();
      this.onState('connected');
      this.onMessage(JSON.parse(data));
    };
  }

  private expectWord(): void {
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.retry(), SILENCE_MS);
  }

  private retry(): void {
    if (this.socket !== undefined) {
      this.socket.onclose = null;
      this.socket.onmessage = null;
      this.socket.close();
      this.socket = undefined;
    }
    this.onState('disconnected');
    clearTimeout(this.timer);
    this.timer = setTimeout(() => void this.connect(), this.retryMs);
    this.retryMs = Math.min(RETRY_MS.most, 2 * this.retryMs);
  }
}
