import { InputError } from '../src/domain/errors.js';
import type { ProxyAddress, ProxyChoice } from '../src/domain/proxy.js';

const USUAL_PORTS: Record<string, string> = { 'http:': '80', 'https:': '443', 'socks5:': '1080', 'socks5h:': '1080' };

function decoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

/** The text is never echoed: it may hold a password. */
export function parseProxy(text: string, source: string): ProxyAddress {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  const usualPort = url && USUAL_PORTS[url.protocol];
  if (!url?.hostname || usualPort === undefined || url.search || url.hash || url.pathname.length > 1) {
    throw new InputError(
      `${source} must be an http://, https:// or socks5:// address, such as http://10.0.0.5:3128, with no path. In a password, write # as %23, / as %2F and ? as %3F.`,
    );
  }
  const address = `${url.protocol.replace('5h', '5')}//${url.hostname}:${url.port || usualPort}`;
  if (!url.username && !url.password) return { url: address, hasLogin: false };
  return {
    url: address,
    hasLogin: true,
    login: () => ({ user: decoded(url.username), password: decoded(url.password) }),
  };
}

/** The `proxy` setting. Undefined leaves the choice to the environment. */
export const proxyChoice = (text: string | undefined): ProxyChoice | undefined =>
  text === undefined || text === 'none' ? text : parseProxy(text, 'The proxy');
