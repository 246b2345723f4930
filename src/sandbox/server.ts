import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import { WebSocketServer } from 'ws';
import { InputError, messageOf } from '../domain/errors.js';
import type { Gateway, Outcome } from './gateway.js';
import type { StreamProtocol, VenueState } from './wire/protocol.js';
import { Session } from './wire/streams.js';

export const HOST = '127.0.0.1';
const LARGEST_MESSAGE_BYTES = 16_384;
/** Longer than clients keep an idle connection, so that no request meets a socket that is being closed. */
const KEEP_ALIVE_MS = 120_000;

/** Serves REST and websockets on one loopback port. */
export async function listen(
  port: number,
  gateway: Gateway,
  protocol: StreamProtocol,
  venue: VenueState,
): Promise<Server> {
  const server = createServer({ keepAliveTimeout: KEEP_ALIVE_MS }, (request, response) => {
    readBody(request, response, (body) => {
      const { method = 'GET', url = '/', headers } = request;
      const [path = '/', ...query] = url.split('?');
      gateway.receive({ time: venue.now(), method, path, query: query.join('?'), body, headers }).then(
        (outcome) => respond(response, outcome),
        (error) => respond(response, { status: 500, body: `The sandbox failed: ${messageOf(error)}` }),
      );
    });
  });
  acceptSockets(server, protocol, venue);
  try {
    await once(server.listen(port, HOST), 'listening');
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code !== 'EADDRINUSE' && code !== 'EACCES') throw error;
    const trouble = code === 'EADDRINUSE' ? 'is already in use' : 'needs privileges that this user lacks';
    throw new InputError(`Port ${port} ${trouble}. Choose another with --port, or --port 0 for any free one.`);
  }
  return server;
}

function readBody(request: IncomingMessage, response: ServerResponse, then: (body: string) => void): void {
  let body = '';
  request.setEncoding('utf8');
  request.on('data', (chunk: string) => {
    if (body.length <= LARGEST_MESSAGE_BYTES) body += chunk;
  });
  request.on('end', () => {
    if (body.length <= LARGEST_MESSAGE_BYTES) then(body);
    else respond(response, { status: 413, body: 'Request Entity Too Large' });
  });
}

function respond(response: ServerResponse, outcome: Outcome): void {
  if (outcome === 'hang') return;
  if (outcome === 'drop') {
    response.destroy();
    return;
  }
  const { status, headers, body } = 'stall' in outcome ? outcome.stall : outcome;
  const isText = typeof body === 'string';
  const bytes = Buffer.from(isText ? body : JSON.stringify(body));
  const type = isText ? 'text/plain' : 'application/json';
  response.writeHead(status, { 'Content-Type': type, 'Content-Length': bytes.length, ...headers });
  if ('stall' in outcome) response.write(bytes.subarray(0, bytes.length >> 1));
  else response.end(bytes);
}

function acceptSockets(server: Server, protocol: StreamProtocol, { streams, limits, now }: VenueState): void {
  const sockets = new WebSocketServer({ noServer: true, clientTracking: false, maxPayload: LARGEST_MESSAGE_BYTES });
  server.on('upgrade', (request, connection, head) => {
    connection.on('error', () => connection.destroy());
    const url = URL.parse(request.url ?? '/', `ws://${HOST}`);
    const turnAway = (status: string) =>
      void connection.end(`HTTP/1.1 ${status}\r\nConnection: close\r\nContent-Length: 0\r\n\r\n`, () =>
        connection.destroy(),
      );
    if (url === null || !protocol.accepts(url)) return turnAway('404 Not Found');
    if (limits.charge([[limits.rules.connection(url), 1]], now()).breach) return turnAway('429 Too Many Requests');
    sockets.handleUpgrade(request, connection, head, (socket) => {
      const session = new Session(randomUUID(), url, socket);
      streams.sessions.add(session);
      const admits = (text?: string) => {
        const { rules } = limits;
        const limit = rules.frame(url, text);
        if (limit === undefined || !limits.charge([[limit, 1]], now(), session).breach) return true;
        if (rules.tooManyFrames) session.send({ ...rules.tooManyFrames, connId: session.id });
        else socket.close(1008, 'Too many requests');
        return false;
      };
      for (const frame of ['ping', 'pong']) socket.on(frame, () => admits());
      socket.on('message', (data) => {
        try {
          if (admits(data.toString())) protocol.onMessage(session, data.toString());
        } catch {
          // A message too strange to answer costs its sender the socket, not everyone the exchange.
          socket.close(1011, 'The sandbox could not read that message');
        }
      });
      socket.on('error', () => session.drop());
      socket.on('close', () => streams.sessions.delete(session));
      protocol.onOpen?.(session);
    });
  });
}
