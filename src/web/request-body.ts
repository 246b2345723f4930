import type { IncomingMessage } from 'node:http';
import { Refusal } from '../daemon/request-types.js';
import { InputError } from '../domain/errors.js';

const MOST_BODY_BYTES = 16_384;

export async function readBody(request: IncomingMessage): Promise<string> {
  const tooLarge = () => new Refusal(413, `The body is over ${MOST_BODY_BYTES / 1_024} KB.`);
  if (Number(request.headers['content-length']) > MOST_BODY_BYTES) throw tooLarge();
  const chunks: Buffer[] = [];
  let bytes = 0;
  // The socket must outlive the loop, to carry the refusal.
  for await (const chunk of request.iterator({ destroyOnReturn: false })) {
    bytes += chunk.length;
    if (bytes > MOST_BODY_BYTES) throw tooLarge();
    chunks.push(chunk);
  }
  return Buffer.concat(chunks).toString();
}

/** No body counts as an empty object. */
export function objectIn(text: string): object {
  let value: unknown;
  try {
    value = JSON.parse(text.trim() || '{}');
  } catch {
    throw new InputError('The body is not valid JSON. Send an object, such as {"duration": "30m"}.');
  }
  if (value !== null && typeof value === 'object' && !Array.isArray(value)) return value;
  throw new InputError('The body must be a JSON object, such as {"duration": "30m"}.');
}

export function idempotencyKey(header: string | undefined): string | undefined {
  if (header === undefined || /^[ -~]{1,255}$/.test(header)) return header;
  throw new InputError('The Idempotency-Key must be 1 to 255 ASCII characters, such as a UUID.');
}
