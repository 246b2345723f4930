import { appendBounded } from './venue/bounded.js';
import { Refusal } from './venue/refusal.js';
import { isRecord, Params, parseJson } from './wire/params.js';
import type { Protocol, Reply, RequestKind, Routes, VenueState, WireRequest } from './wire/protocol.js';
import type { Verdict } from './wire/rate-limits.js';

export interface SandboxRequest extends WireRequest {
  readonly kind: RequestKind;
  /** It names spot or a spot market. A read of a wallet that spot shares does not. */
  readonly isSpot: boolean;
  /** From the query and the body. For a batch, those of its first entry. */
  readonly params: Readonly<Record<string, unknown>>;
  readonly clientId?: string;
}

/** A reply; or silence; or a closed socket; or the headers and half of the body, and then silence. */
export type Outcome = Reply | 'hang' | 'drop' | { readonly stall: Reply };

/**
 * Returns undefined to leave the request alone. `execute` does what the venue would have done, whenever it is called.
 * It judges timestamps as of the request's arrival, unless it is given a later time of arrival.
 */
export type Interceptor = (
  request: SandboxRequest,
  execute: (arrivedAt?: number) => Reply,
) => Outcome | undefined | Promise<Outcome | undefined>;

const KEPT_REQUESTS = 10_000;

/** Takes a REST request through the log, the rate limits, the interceptors, authentication and its route. */
export class Gateway {
  readonly requests: SandboxRequest[] = [];
  readonly interceptors = new Set<Interceptor>();
  private readonly routes: Routes;

  constructor(
    private readonly protocol: Protocol,
    private readonly venue: VenueState,
  ) {
    this.routes = protocol.routes(venue);
  }

  async receive(wire: WireRequest): Promise<Outcome> {
    const params = readParams(wire);
    const kind = this.routes[`${wire.method} ${wire.path}`]?.kind ?? 'unknown';
    const clientId = this.protocol.clientIdNames.map((name) => params[name]).find((id) => typeof id === 'string');
    const isSpot = this.protocol.isSpot(wire, new Params(params));
    const request: SandboxRequest = { ...wire, kind, isSpot, params, clientId };
    appendBounded(this.requests, request, KEPT_REQUESTS);
    const { limits } = this.venue;
    const verdict = limits.charge(limits.rules.request(wire, new Params(params)), wire.time);
    let reply: Reply | undefined;
    // At most once, so that an interceptor may look at the reply and still leave the request alone.
    const execute = (arrivedAt = wire.time) => {
      reply ??= this.withLimitHeaders(this.execute(request, arrivedAt, verdict), verdict, wire.time);
      return reply;
    };
    for (const intercept of this.interceptors) {
      const outcome = await intercept(request, execute);
      if (outcome !== undefined) return outcome;
    }
    return execute();
  }

  private withLimitHeaders(reply: Reply, verdict: Verdict, time: number): Reply {
    const { rules, areEnforced } = this.venue.limits;
    return areEnforced ? { ...reply, headers: { ...reply.headers, ...rules.headers(verdict, time) } } : reply;
  }

  private execute(request: SandboxRequest, time: number, { breach }: Verdict): Reply {
    const { protocol, venue } = this;
    const arrived = { ...request, time };
    try {
      if (breach) throw new Refusal(breach.kind, '', breach.limit.refusal);
      const route = this.routes[`${request.method} ${request.path}`];
      if (route === undefined) throw new Refusal('unknown-route', request.path);
      const params = new Params(request.params);
      if (route.signed) protocol.authenticate(arrived, params, venue.credentials);
      if (request.isSpot && route.kind === 'place' && !venue.keyTerms.canTradeSpot) throw new Refusal('not-permitted');
      return protocol.succeed(route.handle(params, arrived), venue.now());
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      arrived.refused = error.kind;
      return protocol.refuse(error, venue.now(), request.isSpot);
    } finally {
      request.refused = arrived.refused;
    }
  }
}

function readParams({ query, body, headers }: WireRequest): Record<string, unknown> {
  const fromQuery = Object.fromEntries(new URLSearchParams(query));
  if (!headers['content-type']?.includes('json'))
    return { ...Object.fromEntries(new URLSearchParams(body)), ...fromQuery };
  const json = parseJson(body);
  const first: unknown = Array.isArray(json) ? json[0] : json;
  return isRecord(first) ? { ...first, ...fromQuery } : fromQuery;
}
