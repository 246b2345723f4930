import type { Finding } from '../../../src/domain/check.js';
import { InputError, messageOf } from '../../../src/domain/errors.js';
import { tradedWith } from '../identity.js';
import type { VenueLine } from '../line.js';
import { errors } from '../wire/ccxt-parts.js';
import { printable, replyBehind, verdictOn } from '../wire/failures.js';
import { NotConnected, NotSent } from '../wire/not-sent.js';

export type Verdict = Omit<Finding, 'name'>;

export const pass = (detail: string): Verdict => ({ status: 'pass', detail });
export const skip = (detail: string): Verdict => ({ status: 'skip', detail });
export const warn = (detail: string, fix: string): Verdict => ({ status: 'warn', detail, fix });
export const fail = (detail: string, fix: string): Verdict => ({ status: 'fail', detail, fix });

export const REPORT_IT =
  'The venue may have changed its API. Upgrade unwind, or report this with the output of "unwind check --json".';

/** An error code, or else a word that begins with a digit or is long and holds one: an amount, an id, an address. */
const FIGURES = /((?:code"?\s*:\s*"?|HTTP )-?\d+)|[\w.+-]+@[\w.-]+|\b\d[\w.-]*|\b(?=[\w-]*\d)[\w-]{12,}/gi;

export const isMisfit = (error: unknown): boolean => messageOf(error).includes(' is not as expected (');

/** Turns what the checks of one connection return or throw into findings. */
export class Examiner {
  /** The account's names, which a venue may quote. */
  readonly names: (string | undefined)[];

  constructor(readonly line: VenueLine) {
    this.names = [line.options.keys?.credentials.walletAddress];
  }

  /** `without` says how a run copes when this is refused, which makes that only a warning. */
  async check(name: string, look: () => Promise<Verdict>, without?: string): Promise<Finding> {
    try {
      return { name, ...(await look()) };
    } catch (error) {
      const failure = this.failure(error);
      const copes = without !== undefined && !isMisfit(error);
      return { name, ...failure, ...(copes && { status: 'warn', fix: without }) };
    }
  }

  isKeyRefusal(error: unknown): boolean {
    return verdictOn(error, false, this.line.options.profile.orderErrors) === 'credentials';
  }

  failure(error: unknown): Verdict {
    const words = printable(error);
    // These quote nothing that the venue said.
    if (isMisfit(error)) return fail(words, REPORT_IT);
    if (error instanceof NotSent && !(error instanceof NotConnected))
      return fail(words, 'Put that right, and check again.');
    const [lead, fix] = this.diagnose(error);
    return { status: 'fail', detail: lead + this.withoutFigures(words), privateDetail: lead + words, fix };
  }

  private diagnose(error: unknown): [lead: string, fix?: string] {
    const { venue, environment, keys, profile } = this.line.options;
    if (error instanceof InputError) return [''];
    const status = error instanceof Error ? replyBehind.get(error)?.status : undefined;
    const reason = verdictOn(error, false, profile.orderErrors);
    if (reason === 'credentials' && keys !== undefined) {
      return [
        `${venue} refused the keys: `,
        `Check that ${keys.variables.join(', ')} hold ${environment} keys, which may trade ${tradedWith(profile)} from this machine's IP address.`,
      ];
    }
    if (reason === 'clock' || error instanceof errors.InvalidNonce)
      return ['The time on the request was refused: ', "Set this machine's clock, and check again."];
    if (reason === 'rate-limit' || status === 429 || status === 418)
      return ['Too many requests: ', 'Stop other programs that use this key or address, wait, and check again.'];
    if (status === 403 || status === 451)
      return [`HTTP ${status}: `, `${venue} may not serve this IP address. Check where it lets you connect from.`];
    if (error instanceof NotConnected || (status === undefined && error instanceof errors.NetworkError))
      return [`No answer from ${venue}: `, 'Check the network, any firewall or proxy, and --venue-url if you gave it.'];
    if (reason === 'unavailable' || (status ?? 0) >= 500) return [`${venue} is unavailable: `, 'Check again later.'];
    return ['', 'Check again. If it stays, report it with the output of "unwind check --json".'];
  }

  private withoutFigures(words: string): string {
    const nameless = this.names.reduce<string>((rest, name) => (name ? rest.replaceAll(name, '#') : rest), words);
    return nameless.replace(FIGURES, (_figure, code: string | undefined) => code ?? '#');
  }
}
