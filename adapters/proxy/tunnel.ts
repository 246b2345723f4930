import { once } from 'node:events';
import { type IncomingMessage, request } from 'node:http';
import { connect, isIP, type Socket } from 'node:net';
import { connect as connectSecurely } from 'node:tls';
import { messageOf } from '../../src/domain/errors.js';
import type { ProxyAddress } from '../../src/domain/proxy.js';
import { basicToken, type Route } from './route.js';

/** Shorter than a request's time limit, so that a stalled proxy is not taken for a slow venue. */
const OPEN_WITHIN_MS = 5_000;
const LOGIN_FIX = 'Check the user and password in its address';

/** No tunnel was opened, so nothing reached the destination. */
export class ProxyFailure extends Error {}

interface Target {
  readonly host: string;
  readonly port: number;
}

const authorityOf = ({ host, port }: Target) => `${isIP(host) === 6 ? `[${host}]` : host}:${port}`;

/**
 * A socket to the target through the proxy, which also looks up its name. Plain HTTP is tunnelled too: the proxy's own
 * replies then end here, and whatever comes out of the socket is the target's.
 */
export async function openTunnel({ proxy, variable }: Route, target: Target, closed: AbortSignal): Promise<Socket> {
  const url = new URL(proxy.url);
  const host = url.hostname.replace(/[[\]]/g, '');
  const at = { host, port: Number(proxy.url.split(':').at(-1)) };
  const isSecure = url.protocol === 'https:';
  const socket = isSecure ? connectSecurely({ ...at, servername: isIP(host) ? undefined : host }) : connect(at);
  socket.setNoDelay(true).on('error', () => {});
  const giveUp = () => socket.destroy(new Error(`no answer in ${OPEN_WITHIN_MS / 1_000} s`));
  const timer = setTimeout(giveUp, OPEN_WITHIN_MS);
  closed.addEventListener('abort', giveUp);
  let problem = 'cannot be reached';
  try {
    await once(socket, isSecure ? 'secureConnect' : 'connect');
    problem = `did not connect us to ${authorityOf(target)}`;
    await (url.protocol === 'socks5:' ? askSocks(socket, proxy, target, at) : askHttp(socket, proxy, target));
    return socket;
  } catch (error) {
    const why = (error as NodeJS.ErrnoException).code ?? messageOf(socket.errored ?? error);
    socket.destroy();
    const name = variable === undefined ? proxy.url : `${proxy.url}, from ${variable},`;
    const bypass = variable === undefined ? '' : ` To reach ${target.host} without it, add that to NO_PROXY.`;
    throw new ProxyFailure(`the proxy ${name} ${problem} (${why}).${bypass}`);
  } finally {
    clearTimeout(timer);
    closed.removeEventListener('abort', giveUp);
  }
}

async function askHttp(socket: Socket, proxy: ProxyAddress, target: Target): Promise<void> {
  const login = proxy.login?.();
  const path = authorityOf(target);
  const headers = { Host: path, ...(login && { 'Proxy-Authorization': `Basic ${basicToken(login)}` }) };
  const asking = request({ method: 'CONNECT', path, headers, createConnection: () => socket });
  asking.removeHeader('Connection');
  const [{ statusCode = 0 }] = (await once(asking.end(), 'connect')) as [IncomingMessage];
  if (statusCode === 407) throw new Error(`HTTP 407: it wants a login. ${LOGIN_FIX}`);
  if (statusCode < 200 || statusCode >= 300) throw new Error(`HTTP ${statusCode}`);
}

async function askSocks(socket: Socket, proxy: ProxyAddress, destination: Target, at: Target): Promise<void> {
  const { SocksClient } = await import('socks');
  if (socket.destroyed) throw new Error('it hung up');
  const login = proxy.login?.();
  const server = { ...at, type: 5, userId: login?.user, password: login?.password } as const;
  await SocksClient.createConnection({ command: 'connect', proxy: server, destination, existing_socket: socket }).catch(
    (error) => {
      // The library's error carries its options, and so the password.
      throw new Error(/auth/i.test(messageOf(error)) ? `it wants a login. ${LOGIN_FIX}` : messageOf(error));
    },
  );
}
