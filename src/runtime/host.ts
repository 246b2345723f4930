import { refuseSharedKeys } from '../../adapters/ccxt/wire/keys.js';
import type { RunStore } from '../../adapters/journal/run-store.js';
import { recallProxy, routeOf } from '../../adapters/proxy/route.js';
import type { AlertsConfig } from '../../config/alerts-schema.js';
import type { VenueConnection } from '../domain/connection.js';
import type { RunHeader, RunRecord, VenueAddress } from '../domain/journal.js';
import type { Log } from '../domain/log.js';
import type { ProxyChoice } from '../domain/proxy.js';
import { systemClock } from './clocks.js';

/** What the process gives to each of its runs. */
export interface Host {
  readonly store: RunStore;
  readonly connections: Connections;
  readonly log: Log;
  /** Stored with each run, so that a resume raises the same alerts. */
  readonly alerts?: AlertsConfig;
  /** Sees every record once its orders have left. It must return at once. */
  readonly onRecords?: (header: RunHeader, records: readonly RunRecord[]) => void;
}

type Access = 'public' | 'trading' | 'stopping';

/** Opens each venue once. Public data goes over a connection of its own, which holds no keys. */
export class Connections {
  private readonly open = new Map<string, Promise<VenueConnection>>();

  constructor(
    private readonly log: Log,
    private readonly readEnv: () => Promise<Record<string, string | undefined>>,
    /** For addresses that name none. It comes before the environment's. */
    private readonly usualProxy?: ProxyChoice,
  ) {}

  get(address: VenueAddress, access: Access): Promise<VenueConnection> {
    const { id, url, environment, market, proxy } = address;
    const key = JSON.stringify([id, url, environment, market, access, proxy, proxy !== 'none' && proxy?.login?.()]);
    let connection = this.open.get(key);
    if (connection === undefined) {
      connection = this.connect(address, access);
      this.open.set(key, connection);
      connection.catch(() => this.open.delete(key));
    }
    return connection;
  }

  /** The way to a run's venue: by the proxy `given` for it, or else the one that it began with. */
  async addressOf(runId: string, stored: VenueAddress, given?: ProxyChoice): Promise<VenueAddress> {
    return { ...stored, proxy: given ?? this.usualProxy ?? recallProxy(stored.proxy, await this.readEnv(), runId) };
  }

  /** Keys that name no venue would be sent to both. */
  async refuseSharedKeys(one: string, other: string): Promise<void> {
    if (one !== other) refuseSharedKeys([one, other], await this.readEnv());
  }

  async close(): Promise<void> {
    const connections = [...this.open.values()];
    this.open.clear();
    await Promise.allSettled(connections.map(async (connection) => (await connection).close()));
  }

  private async connect({ id, url, environment, market, proxy }: VenueAddress, access: Access) {
    const variables = await this.readEnv();
    const route = routeOf(proxy ?? this.usualProxy, variables);
    const env = access === 'public' ? undefined : variables;
    const onlyToStop = access === 'stopping';
    const { connectVenue } = await import('../../adapters/ccxt/connect.js');
    return connectVenue({
      venue: id,
      market,
      url,
      route,
      environment,
      env,
      onlyToStop,
      clock: systemClock,
      log: this.log,
    });
  }
}
