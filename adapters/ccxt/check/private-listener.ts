import type { VenueLine } from '../line.js';
import type { PrivateApi } from '../profiles/private-api.js';
import { fail, pass, skip, type Verdict } from './findings.js';
import { MUTE_FIX } from './stream-checks.js';
import { waitFor } from './waiting.js';

const OPEN_WITHIN_MS = 10_000;
/** Time for a subscription to follow the login, and for either to be refused. */
const SETTLING_MS = 2_000;
const HEARD_WITHIN_MS = 5_000;

/** Holds the private stream open, and notes what it says. */
export class PrivateListener {
  private readonly clientIds = new Set<string | undefined>();
  private failure: { readonly error: unknown } | undefined;
  private awaitsAnswer = false;
  private isOpen = () => false;

  constructor(
    private readonly line: VenueLine,
    private readonly api: PrivateApi,
  ) {}

  /** An idle account's stream is rightly silent, so this shows only that it opens and answers. */
  async open(): Promise<Verdict> {
    const { line, api } = this;
    if (api.stream === undefined) return skip('This venue has none, so a run polls.');
    await line.sockets.turnToDial();
    const exchange = line.open('account');
    const [clientFor, handle] = [exchange.client.bind(exchange), exchange.handleMessage.bind(exchange)];
    const clients = new Set<ReturnType<typeof clientFor>>();
    exchange.client = (url) => {
      const client = clientFor(url);
      if (clients.has(client)) return client;
      clients.add(client);
      const send = client.send.bind(client);
      client.send = (message) => {
        this.awaitsAnswer = true;
        return send(message);
      };
      return client;
    };
    exchange.handleMessage = (client: unknown, message: unknown) => {
      this.awaitsAnswer = false;
      handle(client, message);
    };
    this.isOpen = () => [...clients].some((client) => client.connection && client.isOpen());
    const note = (error: unknown) => {
      this.failure ??= { error };
    };
    const stream = async () =>
      api.stream?.(exchange, (read) => {
        try {
          for (const { clientId } of read().orders ?? []) this.clientIds.add(clientId);
        } catch (error) {
          note(error);
        }
      });
    stream().catch(note);

    if (!(await this.until(OPEN_WITHIN_MS, this.isOpen))) return fail('It did not open in 10 s.', MUTE_FIX);
    await this.until(SETTLING_MS, () => false);
    if (await this.until(HEARD_WITHIN_MS, () => !this.awaitsAnswer))
      return pass('Open. Only --orders can show that it delivers.');
    return fail('Mute: it did not answer the login or the subscription.', MUTE_FIX);
  }

  async hear(clientId: string, interrupted: AbortSignal): Promise<Verdict> {
    if (this.api.stream === undefined) return skip('This venue has no private stream.');
    const hasHeard = () => this.clientIds.has(clientId);
    await this.until(HEARD_WITHIN_MS, () => hasHeard() || interrupted.aborted);
    if (hasHeard()) return pass('The private stream reported it.');
    if (interrupted.aborted) return skip('Interrupted.');
    return fail(`The private stream is mute: it did not report the order in ${HEARD_WITHIN_MS / 1_000} s.`, MUTE_FIX);
  }

  private async until(withinMs: number, isTrue: () => boolean): Promise<boolean> {
    await waitFor(this.line, withinMs, () => this.failure !== undefined || isTrue());
    if (this.failure !== undefined) throw this.failure.error;
    return isTrue();
  }
}
