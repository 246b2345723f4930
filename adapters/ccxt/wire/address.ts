import { InputError } from '../../../src/domain/errors.js';

const EXAMPLE = 'such as http://127.0.0.1:8090';

export const isLoopback = (url: URL): boolean => /^(localhost|127(\.\d{1,3}){3}|\[::1\])$/.test(url.hostname);

/** The origin, as http or https, that stands in for all of a venue's hosts. The text is never echoed: it may hold a key. */
export function parseVenueUrl(text: string): URL {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (url === undefined || !/^(http|ws)s?:$/.test(url.protocol)) {
    throw new InputError(`The venue URL must begin with http:// or https://, ${EXAMPLE}.`);
  }
  if (url.username || url.password || url.search || url.hash || url.pathname !== '/') {
    throw new InputError(`The venue URL must be only a scheme, a host and a port, ${EXAMPLE}.`);
  }
  const secure = url.protocol === 'https:' || url.protocol === 'wss:';
  if (!secure && !isLoopback(url)) {
    throw new InputError(
      `The venue URL would send keys and orders to ${url.hostname} unencrypted. Use https://, or a loopback address ${EXAMPLE}.`,
    );
  }
  return new URL(`${secure ? 'https' : 'http'}://${url.host}`);
}

/** ccxt's tree of URLs, with every host replaced by `origin` and every path kept. */
export function redirected<T>(urls: T, origin: URL): T {
  const socketOrigin = origin.origin.replace(/^http/, 'ws');
  return JSON.parse(JSON.stringify(urls), (_, value: unknown) =>
    typeof value === 'string'
      ? value.replace(/^(http|ws)s?:\/\/[^/]*/, (_all, scheme) => (scheme === 'ws' ? socketOrigin : origin.origin))
      : value,
  );
}

export function isAt(url: string, origin: URL): boolean {
  if (url.startsWith(`${origin.origin}/`)) return true;
  return URL.canParse(url) && new URL(url).origin.replace(/^ws/, 'http') === origin.origin;
}
