import type { Clock } from '../../src/domain/clock.js';
import type { VenueConnection, VenueEnvironment } from '../../src/domain/connection.js';
import type { Log } from '../../src/domain/log.js';
import type { Route } from '../proxy/route.js';
import { CcxtConnection } from './connection.js';
import { exchangeMaker, PROFILED_VENUES, profileOf, spotProfileOf } from './exchanges.js';
import { VenueLine } from './line.js';
import { checkCapabilities, generic } from './profiles/generic.js';
import { parseVenueUrl } from './wire/address.js';
import { outwardError, printable } from './wire/failures.js';
import { readKeys } from './wire/keys.js';

const USUAL_REQUEST_TIMEOUT_MS = 10_000;

export interface ConnectOptions {
  /** A ccxt exchange id. */
  readonly venue: string;
  /** For the venue's spot markets, instead of its perpetuals. */
  readonly market?: 'spot';
  /** Receives all of the venue's REST and websocket traffic. */
  readonly url?: string;
  /** Without it, the venue is reached directly. */
  readonly route?: Route;
  readonly environment: VenueEnvironment;
  /** Where to read keys. Without it the connection holds none and cannot trade. */
  readonly env?: Record<string, string | undefined>;
  /** To cancel what a run has left, which is allowed even where trading is not. */
  readonly onlyToStop?: boolean;
  readonly clock: Clock;
  readonly log: Log;
  readonly requestTimeoutMs?: number;
}

/** Checks the venue, the URL and the form of the keys. The network is first used when something is asked for. */
export async function connectVenue(options: ConnectOptions): Promise<VenueConnection> {
  const { venue, url, route, environment, env, clock, requestTimeoutMs = USUAL_REQUEST_TIMEOUT_MS } = options;
  try {
    const profile = options.market === 'spot' ? spotProfileOf(venue, options.onlyToStop) : profileOf(venue);
    const construct = await exchangeMaker(venue, environment, profile);
    const exchange = construct();
    const origin = url === undefined ? undefined : parseVenueUrl(url);
    const warnings: string[] = [];
    if (profile === generic) {
      checkCapabilities(exchange, env !== undefined && !options.onlyToStop);
      warnings.push(
        `${venue} is untested: it runs on the generic profile, where little but the form of its orders has been checked. Try a small size first. These have their own profiles: ${PROFILED_VENUES}.`,
      );
    }
    const keys = env && readKeys(venue, exchange.requiredCredentials, env);
    const log = printableLog(options.log);
    const shared = { venue, environment, profile, construct, origin, route, keys, clock, log, requestTimeoutMs };
    return new CcxtConnection(new VenueLine(shared, exchange), warnings);
  } catch (error) {
    throw outwardError(error, `Could not set up ${venue}`);
  }
}

function printableLog(log: Log): Log {
  const at = (level: keyof Log) => (message: string) => log[level](printable(message));
  return { debug: at('debug'), info: at('info'), warn: at('warn'), error: at('error') };
}
