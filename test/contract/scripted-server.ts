import { once } from 'node:events';
import { createServer, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { type WebSocket, WebSocketServer } from 'ws';

export interface ScriptedRequest {
  readonly time: number;
  readonly kind: string;
  readonly method: string;
  readonly path: string;
  readonly query: string;
  readonly body: string;
  readonly headers: Record<string, string | string[] | undefined>;
}

export interface Reply {
  readonly status: number;
  readonly headers?: Record<string, string>;
  readonly body: unknown;
}

type Outcome = Reply | 'hang' | 'drop' | { stall: Reply };
export type Interceptor = (
  request: ScriptedRequest,
  execute: () => Reply,
) => Outcome | undefined | Promise<Outcome | undefined>;

export interface Socket {
  readonly topics: Set<string>;
  send(message: unknown): void;
}

/** HTTP and websockets on one loopback port, with the same means of misbehaving as the sandbox. */
export abstract class ScriptedServer {
  url = '';
  readonly requests: ScriptedRequest[] = [];
  /** While set, streams are silent and market data keeps this time. */
  protected frozenAt: number | undefined;
  private readonly interceptors = new Set<Interceptor>();
  private readonly open = new Map<WebSocket, Socket>();
  private readonly timer = setInterval(() => this.frozenAt ?? this.tick(), 100);
  private readonly server = createServer(async (incoming, response) => {
    let body = '';
    for await (const chunk of incoming) body += chunk;
    const [path = '', query = ''] = (incoming.url ?? '').split('?');
    const { method = '', headers } = incoming;
    const request = { time: Date.now(), kind: this.kindOf(path, body), method, path, query, body, headers };
    this.requests.push(request);
    respond(response, await this.outcomeOf(request));
  });

  protected abstract answer(request: ScriptedRequest): Reply;
  protected abstract onMessage(socket: Socket, message: never): void;
  protected kindOf(_path: string, _body: string): string {
    return 'other';
  }
  protected tick(): void {}
  protected admitsSocket(): boolean {
    return true;
  }

  get sockets() {
    return [...this.open.values()].map(({ topics }) => ({ topics: [...topics] }));
  }

  async start() {
    new WebSocketServer({ server: this.server }).on('connection', (raw) => {
      if (!this.admitsSocket()) return raw.terminate();
      const send = (message: unknown) => raw.send(typeof message === 'string' ? message : JSON.stringify(message));
      const socket = { topics: new Set<string>(), send };
      this.open.set(raw, socket);
      raw.on('message', (text) => this.onMessage(socket, JSON.parse(String(text)) as never));
      raw.on('close', () => this.open.delete(raw)).on('error', () => {});
    });
    await once(this.server.listen(0, '127.0.0.1'), 'listening');
    this.url = `http://127.0.0.1:${(this.server.address() as AddressInfo).port}`;
    return this;
  }

  publish(topic: string, message: unknown) {
    for (const socket of this.open.values()) if (socket.topics.has(topic)) socket.send(message);
  }

  intercept(interceptor: Interceptor) {
    this.interceptors.add(interceptor);
    return () => void this.interceptors.delete(interceptor);
  }

  freezeMarketData() {
    this.frozenAt = Date.now() - 100;
    return () => {
      this.frozenAt = undefined;
    };
  }

  dropSockets() {
    for (const raw of this.open.keys()) raw.terminate();
    this.open.clear();
  }

  async close() {
    clearInterval(this.timer);
    this.dropSockets();
    this.server.close().closeAllConnections();
  }

  private async outcomeOf(request: ScriptedRequest): Promise<Outcome> {
    let reply: Reply | undefined;
    const execute = () => {
      reply ??= this.answer(request);
      return reply;
    };
    for (const intercept of this.interceptors) {
      const outcome = await intercept(request, execute);
      if (outcome !== undefined) return outcome;
    }
    return execute();
  }
}

function respond(response: ServerResponse, outcome: Outcome) {
  if (outcome === 'hang') return;
  if (outcome === 'drop') return void response.destroy();
  const { status, headers, body } = 'stall' in outcome ? outcome.stall : outcome;
  const text = typeof body === 'string' ? body : JSON.stringify(body);
  response.writeHead(status, { 'Content-Length': Buffer.byteLength(text), ...headers });
  if ('stall' in outcome) response.write(text.slice(0, text.length / 2));
  else response.end(text);
}
