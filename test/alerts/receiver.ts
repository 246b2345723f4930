import { once } from 'node:events';
import { createServer } from 'node:http';
import { onTestFinished } from 'vitest';

/** A local stand-in for a webhook or Telegram. `answer` gets the response and the request's number, from 1. */
export async function startReceiver(answer = (response, _count) => response.end('ok'), whenDone = onTestFinished) {
  const requests = [];
  const server = createServer(async (request, response) => {
    let text = '';
    for await (const chunk of request.setEncoding('utf8')) text += chunk;
    requests.push({ path: request.url, headers: request.headers, body: JSON.parse(text), at: performance.now() });
    answer(response, requests.length);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  whenDone(() => {
    server.close();
    server.closeAllConnections();
  });
  return { url: `http://127.0.0.1:${server.address().port}`, requests, bodies: () => requests.map(({ body }) => body) };
}
