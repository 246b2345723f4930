import { type Agent, type IncomingMessage, request } from 'node:http';
import { ProxyFailure } from '../proxy/tunnel.js';

/** `why` holds none of the server's words, which may repeat the URL. */
export type Outcome =
  | { readonly type: 'sent'; readonly reply?: Reply }
  | { readonly type: 'refused'; readonly why: string }
  | { readonly type: 'retry'; readonly why: string; readonly afterMs?: number };

export interface Reply {
  readonly text: string;
  /** By the server's clock. NaN if it does not say. */
  readonly time: number;
}

const LARGEST_REPLY_BYTES = 16_384;

/** A reply that is cut short or endless still has its status. */
async function beginningOf(response: IncomingMessage, largest = LARGEST_REPLY_BYTES): Promise<string> {
  let text = '';
  try {
    for await (const chunk of response.setEncoding('utf8')) {
      text += chunk;
      if (text.length > largest) break;
    }
  } catch {}
  return text;
}

/** Discord says `retry_after`, and Telegram `parameters.retry_after`, both in seconds. */
function secondsInBody(body: string): unknown {
  try {
    const reply = JSON.parse(body) as { retry_after?: unknown; parameters?: { retry_after?: unknown } };
    return reply.retry_after ?? reply.parameters?.retry_after;
  } catch {
    return undefined;
  }
}

function retryAfterMs(header: string | undefined, body: string): number | undefined {
  const untilDate = header?.endsWith('GMT') ? Date.parse(header) - Date.now() : Number.NaN;
  const asked = [Number(header) * 1_000, untilDate, Number(secondsInBody(body)) * 1_000].filter((ms) => ms > 0);
  return asked.length > 0 ? Math.max(...asked) : undefined;
}

/**
 * Never rejects, and follows no redirect: that would hand the alert to a host that the user did not name.
 * A success's reply is read only if `replyBytes` says how much of it.
 */
export async function post(
  url: URL,
  body: unknown,
  agent: Agent,
  signal: AbortSignal,
  replyBytes?: number,
): Promise<Outcome> {
  try {
    const json = JSON.stringify(body);
    const headers = {
      'Content-Type': 'application/json',
      'Content-Length': Buffer.byteLength(json),
      'User-Agent': 'perp-unwind',
    };
    const response = await new Promise<IncomingMessage>((resolve, reject) => {
      request(url, { method: 'POST', headers, agent, signal }, resolve).on('error', reject).end(json);
    });
    const { statusCode: status = 0 } = response;
    const why = `HTTP ${status}`;
    if (status === 408 || status === 429 || status >= 500) {
      return {
        type: 'retry',
        why,
        afterMs: retryAfterMs(response.headers['retry-after'], await beginningOf(response)),
      };
    }
    if (status < 300 && replyBytes !== undefined) {
      const time = Date.parse(response.headers.date ?? '');
      return { type: 'sent', reply: { text: await beginningOf(response, replyBytes), time } };
    }
    response.destroy();
    if (status < 300) return { type: 'sent' };
    return { type: 'refused', why: status < 400 ? `${why}, a redirect, which is not followed` : why };
  } catch (error) {
    if (error instanceof ProxyFailure && !signal.aborted) return { type: 'retry', why: error.message };
    const why = signal.aborted ? 'no reply in time' : ((error as NodeJS.ErrnoException).code ?? 'a network error');
    return { type: 'retry', why };
  }
}
