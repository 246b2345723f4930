import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { connect, createServer, type Socket } from 'node:net';
import { join } from 'node:path';
import { createServer as createTlsServer } from 'node:tls';
import { scratchDir } from '../support/cli.js';

let made: { key: Buffer; cert: Buffer; file: string } | undefined;

/** Self-signed, for 127.0.0.1. */
export function certificate() {
  if (made === undefined) {
    const [key, file] = ['key.pem', 'cert.pem'].map((name) => join(scratchDir(), name));
    const request = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 1 -subj /CN=test';
    const names = ['-addext', 'subjectAltName=IP:127.0.0.1'];
    execFileSync('openssl', [...request.split(' '), ...names, '-keyout', key, '-out', file], { stdio: 'ignore' });
    made = { key: readFileSync(key), cert: readFileSync(file), file };
  }
  return made;
}

async function listen(isSecure, serve) {
  const sockets = new Set<Socket>();
  const accept = (socket) => {
    sockets.add(socket.on('error', () => {}));
    Promise.resolve(serve(socket)).catch(() => socket.destroy());
  };
  const server = isSecure ? createTlsServer(certificate(), accept) : createServer(accept);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const hangUp = () => {
    for (const socket of sockets) socket.destroy();
  };
  const close = () => {
    server.close();
    hangUp();
  };
  return { port: server.address().port, hangUp, close };
}

function splice(client, port) {
  const far = connect(port, '127.0.0.1').on('error', () => client.destroy());
  client.on('close', () => far.destroy());
  client.pipe(far).pipe(client);
}

/** Puts TLS in front of a plain server. */
export const tlsFront = (port) => listen(true, (socket) => splice(socket, port));

/** Counts whoever dials it, and serves nobody. */
export async function deadEnd() {
  const seen = { dials: 0 };
  const server = await listen(false, (socket) => {
    seen.dials++;
    socket.destroy();
  });
  return Object.assign(seen, server);
}

const next = async (socket) => (await once(socket, 'data'))[0];

/** RFC 9110, section 9.3.6. */
async function httpHandshake(socket, proxy) {
  const head = String(await next(socket));
  const token = /^proxy-authorization: Basic (\S+)/im.exec(head)?.[1] ?? '';
  const isKnown = proxy.login === undefined || Buffer.from(token, 'base64').toString() === proxy.login;
  const [, host, port] = /^CONNECT (.+):(\d+) /.exec(head) ?? [];
  const refusal = isKnown ? (proxy.refusal ?? (host === '127.0.0.1' ? undefined : { status: 403 })) : { status: 407 };
  if (refusal === undefined) {
    socket.write('HTTP/1.1 200 Connection established\r\n\r\n');
    return Number(port);
  }
  const { status, body = '' } = refusal;
  socket.end(`HTTP/1.1 ${status} No\r\nContent-Length: ${body.length}\r\n\r\n${body}`);
}

/** RFC 1928 and RFC 1929. */
async function socksHandshake(socket, proxy) {
  const methods = (await next(socket)).subarray(2);
  const method = proxy.login === undefined ? 0 : 2;
  if (!methods.includes(method)) return void socket.end(Buffer.from([5, 255]));
  socket.write(Buffer.from([5, method]));
  if (method === 2) {
    const said = await next(socket);
    const login = `${said.subarray(2, 2 + said[1])}:${said.subarray(3 + said[1])}`;
    if (login !== proxy.login) return void socket.end(Buffer.from([1, 1]));
    socket.write(Buffer.from([1, 0]));
  }
  const request = await next(socket);
  const isAllowed = request.subarray(3, 8).join('.') === '1.127.0.0.1';
  socket.write(Buffer.from([5, isAllowed ? 0 : 2, 0, 1, 0, 0, 0, 0, 0, 0]));
  return isAllowed ? request.readUInt16BE(8) : void socket.end();
}

/** Tunnels only to 127.0.0.1: to the port `to` if that is given, and otherwise to the one asked for. */
export async function startProxy(kind, { login, to }: { login?: string; to?: number } = {}) {
  const proxy = { login, refusal: undefined, isStalled: false, tunnels: 0 };
  const server = await listen(kind === 'https', async (socket) => {
    if (proxy.isStalled) return;
    const port = await (kind === 'socks5' ? socksHandshake : httpHandshake)(socket, proxy);
    if (port === undefined) return;
    proxy.tunnels++;
    splice(socket, to ?? port);
  });
  const url = `${kind}://127.0.0.1:${server.port}`;
  const as = (user, password) => url.replace('//', `//${user}:${encodeURIComponent(password)}@`);
  return Object.assign(proxy, server, { url, as });
}
