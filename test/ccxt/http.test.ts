import { once } from 'node:events';
import { createServer } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { HttpClient } from '../../adapters/ccxt/wire/http.js';

test.each([
  ['before its headers', ''],
  ['in a body of known length', 'HTTP/1.1 200 OK\r\nContent-Length: 9\r\n\r\n{"a":'],
  ['in a body of no stated length', 'HTTP/1.1 200 OK\r\nConnection: close\r\n\r\n{"a":'],
])('a reply that stalls %s fails at the time-out', async (_, start) => {
  const timeOut = new AbortController();
  const server = createServer((socket) =>
    socket.once('data', () => socket.write(start, () => setTimeout(() => timeOut.abort(new Error('too late')), 50))),
  );
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const client = new HttpClient();
  onTestFinished(() => {
    client.close();
    server.close();
  });
  const request = { method: 'GET', headers: {}, signal: timeOut.signal };
  await expect(client.send(`http://127.0.0.1:${server.address().port}/`, request)).rejects.toThrow('too late');
});
