import { BlockList, isIP } from 'node:net';
import { parseProxy } from '../../config/proxy.js';
import { InputError } from '../../src/domain/errors.js';
import type { ProxyAddress, ProxyChoice } from '../../src/domain/proxy.js';
import { registerSecrets } from '../secrets.js';

type Env = Readonly<Record<string, string | undefined>>;

/** A proxy, and the hosts that are reached without it. */
export interface Route {
  readonly proxy: ProxyAddress;
  /** The variable that named it, unless the user chose it for this run. */
  readonly variable?: string;
  exempts(host: string, port: number): boolean;
}

/** Undefined if everything goes direct. Has the password redacted from then on. */
export function routeOf(choice: ProxyChoice | undefined, env: Env): Route | undefined {
  if (choice === 'none') return undefined;
  const route = choice === undefined ? environmentRoute(env) : { proxy: choice, exempts: () => false };
  const login = route?.proxy.login?.();
  if (login !== undefined) registerSecrets([login.password, basicToken(login)]);
  return route;
}

export const basicToken = ({ user, password }: { user: string; password: string }): string =>
  Buffer.from(`${user}:${password}`).toString('base64');

/** The proxy that a journal names, with its login if the environment has that. */
export function recallProxy(stored: ProxyChoice | undefined, env: Env, runId: string): ProxyChoice | undefined {
  if (stored === undefined || stored === 'none' || !stored.hasLogin) return stored;
  const present = environmentRoute(env)?.proxy;
  if (present?.url === stored.url && present.hasLogin) return present;
  throw new InputError(
    `Run ${runId} went through the proxy ${stored.url}, whose user and password are not stored. Give its whole address again with --proxy or HTTPS_PROXY, or go direct with --proxy none.`,
  );
}

function environmentRoute(env: Env): Route | undefined {
  const variable = ['https_proxy', 'HTTPS_PROXY'].find((name) => env[name]?.trim());
  const text = variable && env[variable]?.trim();
  if (!text) return undefined;
  const entries: string[] = `${env.no_proxy ?? ''},${env.NO_PROXY ?? ''}`.toLowerCase().match(/[^\s,]+/g) ?? [];
  if (entries.includes('*')) return undefined;
  return {
    // Other programs read a bare host:port there as http.
    proxy: parseProxy(text.includes('://') ? text : `http://${text}`, variable),
    variable,
    exempts: (host, port) => entries.some((entry) => covers(entry, host.toLowerCase(), port)),
  };
}

/** A NO_PROXY entry is a name with its subdomains or an address, either with an optional port, or a range. */
function covers(entry: string, host: string, port: number): boolean {
  const [, network = '', bits] = /^(.+)\/(\d+)$/.exec(entry) ?? [];
  if (isIP(network) !== 0) return isInRange(host, network, Number(bits));
  const [, written = entry, onlyPort] = /^(\[.+\]|[^:]+):(\d+)$/.exec(entry) ?? [];
  if (onlyPort !== undefined && Number(onlyPort) !== port) return false;
  const name = written.replace(/^\*?\.|[[\]]/g, '');
  if (name === 'localhost' && (host === '127.0.0.1' || host === '::1')) return true;
  return host === name || (isIP(host) === 0 && host.endsWith(`.${name}`));
}

function isInRange(host: string, network: string, bits: number): boolean {
  const [family, mostBits] = isIP(network) === 4 ? (['ipv4', 32] as const) : (['ipv6', 128] as const);
  if (isIP(host) !== isIP(network) || bits > mostBits) return false;
  const range = new BlockList();
  range.addSubnet(network, bits, family);
  return range.check(host, family);
}
