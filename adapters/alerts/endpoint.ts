import type { ChannelConfig } from '../../config/alerts-schema.js';
import { InputError } from '../../src/domain/errors.js';
import { isLoopback } from '../ccxt/wire/address.js';
import { registerSecrets } from '../secrets.js';

export type Env = Readonly<Record<string, string | undefined>>;

/** `url` is secret. `settings` names where it came from, for messages. */
export interface Endpoint {
  readonly url: URL;
  readonly settings: string;
}

const TELEGRAM_API = 'https://api.telegram.org';
/** Shorter parts of a URL are words such as "services", which the log may need. */
const SHORTEST_SECRET_PART = 16;

function secretIn(env: Env, variable: string, service: string): string {
  const value = Object.hasOwn(env, variable) ? env[variable]?.trim() : undefined;
  if (!value) throw new InputError(`To send alerts by ${service}, set ${variable} in the environment or in .env.`);
  registerSecrets([value]);
  return value;
}

function parseUrl(text: string, source: string, mayBeUnencrypted: boolean): URL {
  const url = URL.canParse(text) && !/\s/.test(text) ? new URL(text) : undefined;
  if (url === undefined || !/^https?:$/.test(url.protocol)) {
    throw new InputError(`${source} must be a whole URL that begins with https://. Copy it again.`);
  }
  if (url.protocol === 'http:' && !mayBeUnencrypted && !isLoopback(url)) {
    throw new InputError(`${source} would send its secret unencrypted. Use https://.`);
  }
  return url;
}

/** Reads a channel's secret, and has it redacted from then on. No message here quotes it. */
export function endpointOf(config: ChannelConfig, env: Env): Endpoint {
  if (config.service === 'telegram') {
    const { tokenEnv = 'UNWIND_TELEGRAM_TOKEN', apiUrl = TELEGRAM_API } = config;
    const token = secretIn(env, tokenEnv, config.service);
    if (!/^\d+:[\w-]+$/.test(token)) {
      throw new InputError(`${tokenEnv} must be a bot token: digits, a colon, then letters. Copy it from BotFather.`);
    }
    registerSecrets([token.split(':')[1]]);
    const url = parseUrl(apiUrl, "Telegram's apiUrl", false);
    url.pathname = `${url.pathname.replace(/\/$/, '')}/bot${token}/sendMessage`;
    return { url, settings: `${tokenEnv} and chatId` };
  }
  const { service, urlEnv = `UNWIND_${service.toUpperCase()}_URL` } = config;
  // A receiver of the user's own is often on a private network.
  const url = parseUrl(secretIn(env, urlEnv, service), urlEnv, service === 'webhook');
  const parts = [...url.pathname.split('/'), ...url.searchParams.values()];
  registerSecrets([url.href, url.password, ...parts.filter((part) => part.length >= SHORTEST_SECRET_PART)]);
  // Otherwise Discord answers before it has stored the message, and does not say if that fails.
  if (service === 'discord') url.searchParams.set('wait', 'true');
  return { url, settings: urlEnv };
}
