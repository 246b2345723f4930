import { CutOff } from './decompress.js';

const [NEWLINE, RETURN, SPACE, QUOTE, COMMA, BACKSLASH] = [10, 13, 32, 34, 44, 92];
const [OPEN_LIST, CLOSE_LIST, OPEN_OBJECT, CLOSE_OBJECT] = [91, 93, 123, 125];

export const startsJsonList = (start: Buffer) => /^\ufeff?\s*\[\s*[[{\]]/.test(start.toString('utf8', 0, 256));

/** One JSON list, however it is laid out, as a line for each item. That lets it be streamed. */
export async function* itemsAsLines(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let depth = 0;
  let inText = false;
  let isEscaped = false;
  for await (const chunk of chunks) {
    const lines = Buffer.from(chunk);
    for (let at = 0; at < lines.length; at++) {
      const byte = lines[at];
      if (inText) {
        inText = isEscaped || byte !== QUOTE;
        isEscaped = !isEscaped && byte === BACKSLASH;
      } else if (byte === QUOTE) inText = true;
      else if (byte === NEWLINE || byte === RETURN) lines[at] = SPACE;
      else if (byte === OPEN_LIST || byte === OPEN_OBJECT) {
        if (depth++ === 0) lines[at] = SPACE;
      } else if (byte === CLOSE_LIST || byte === CLOSE_OBJECT) {
        if (--depth === 0) lines[at] = NEWLINE;
      } else if (byte === COMMA && depth === 1) lines[at] = NEWLINE;
    }
    yield lines;
  }
  if (depth > 0) throw new CutOff();
}
