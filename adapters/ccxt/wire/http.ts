import { type IncomingMessage, request } from 'node:http';
import { promisify } from 'node:util';
import { gunzip } from 'node:zlib';
import { Agents } from '../../proxy/agents.js';
import type { Route } from '../../proxy/route.js';

const IDLE_SOCKET_MS = 30_000;
/** The largest real reply, a list of instruments, is a few megabytes. */
const LARGEST_BODY_BYTES = 64 * 2 ** 20;

export interface HttpRequest {
  readonly method: string;
  readonly headers: Record<string, string>;
  readonly body?: string;
  readonly signal: AbortSignal;
}

/** The part of a fetch Response that ccxt reads, with the body already in hand. */
export interface HttpReply {
  readonly status: number;
  readonly statusText: string;
  readonly headers: IncomingMessage['headers'];
  readonly body: string;
  text(): Promise<string>;
}

/**
 * Stands in for ccxt's fetch, whose timeout ends when the headers arrive. This one resolves only with the whole body,
 * so the timeout covers a stalled one. It follows no redirect, repeats no request, and can be shut.
 */
export class HttpClient {
  readonly agents: Agents;

  constructor(route?: Route) {
    this.agents = new Agents(route, { keepAlive: true, timeout: IDLE_SOCKET_MS });
  }

  async send(url: string, { method, headers, body, signal }: HttpRequest): Promise<HttpReply> {
    const agent = this.agents.for(url);
    const length = body === undefined ? {} : { 'Content-Length': Buffer.byteLength(body) };
    const options = { method, headers: { ...headers, ...length, 'Accept-Encoding': 'gzip' }, agent };
    try {
      const response = await new Promise<IncomingMessage>((resolve, reject) => {
        signal.throwIfAborted();
        const outgoing = request(url, options, resolve).on('error', reject).end(body);
        // Node's own `signal` option does the same, but takes long enough to show in an order's delay.
        signal.onabort = () => outgoing.destroy(signal.reason);
      });
      const text = await readBody(response);
      // A body of no stated length that we cut short looks whole.
      signal.throwIfAborted();
      const { statusCode: status = 0, statusMessage: statusText = '' } = response;
      return { status, statusText, headers: response.headers, body: text, text: async () => text };
    } catch (error) {
      throw signal.aborted ? signal.reason : error;
    }
  }

  close(): void {
    this.agents.close();
  }
}

async function readBody(response: IncomingMessage): Promise<string> {
  const chunks: Buffer[] = [];
  let bytes = 0;
  for await (const chunk of response as AsyncIterable<Buffer>) {
    bytes += chunk.length;
    if (bytes > LARGEST_BODY_BYTES) throw new Error('the reply is too large');
    chunks.push(chunk);
  }
  const raw = Buffer.concat(chunks);
  if (response.headers['content-encoding'] !== 'gzip' || bytes === 0) return raw.toString();
  return (await promisify(gunzip)(raw, { maxOutputLength: LARGEST_BODY_BYTES })).toString();
}
