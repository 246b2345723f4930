import { setMaxListeners } from 'node:events';
import { type AgentOptions, Agent as HttpAgent } from 'node:http';
import { Agent as HttpsAgent } from 'node:https';
import type { Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import type { Route } from './route.js';
import { openTunnel } from './tunnel.js';

type Dial = (
  options: { host: string; port: number | string; socket?: Socket },
  done?: (error: unknown, socket?: Duplex) => void,
) => Duplex | undefined;

/** Node's own agents, whose every socket follows the route. */
export class Agents {
  readonly plain: HttpAgent;
  readonly secure: HttpsAgent;
  hasUsedProxy = false;
  private readonly closing = new AbortController();

  constructor(route: Route | undefined, options: AgentOptions = {}) {
    this.plain = new HttpAgent(options);
    this.secure = new HttpsAgent(options);
    if (route === undefined) return;
    setMaxListeners(0, this.closing.signal);
    for (const agent of [this.plain, this.secure]) this.divert(agent, route);
  }

  for(url: string): HttpAgent {
    return /^(https|wss):/.test(url) ? this.secure : this.plain;
  }

  close(): void {
    this.closing.abort();
    this.plain.destroy();
    this.secure.destroy();
  }

  private divert(agent: HttpAgent, route: Route): void {
    const direct = (agent as unknown as { createConnection: Dial }).createConnection.bind(agent);
    const createConnection: Dial = (options, done) => {
      const target = { host: options.host, port: Number(options.port) };
      if (route.exempts(target.host, target.port)) return direct(options);
      this.hasUsedProxy = true;
      openTunnel(route, target, this.closing.signal)
        .then((socket) => (agent === this.secure ? direct({ ...options, socket }) : socket))
        .then((socket) => done?.(null, socket), done);
      return undefined;
    };
    Object.assign(agent, { createConnection });
  }
}
