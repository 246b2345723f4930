import { InputError } from '../../../src/domain/errors.js';
import { registerSecrets } from '../../secrets.js';

const PRINTABLE = { shape: /^[\x20-\x7e]+$/, expected: 'one line of plain ASCII' };

/** By ccxt's name for each credential. A secret may be a PEM key, over many lines. */
const VARIABLES = {
  apiKey: { suffix: 'API_KEY', ...PRINTABLE },
  secret: { suffix: 'API_SECRET', shape: /^[\s\x20-\x7e]+$/, expected: 'plain ASCII' },
  password: { suffix: 'API_PASSWORD', ...PRINTABLE },
  walletAddress: { suffix: 'WALLET_ADDRESS', shape: /^0x[0-9a-f]{40}$/i, expected: '0x and 40 hex digits' },
  privateKey: { suffix: 'PRIVATE_KEY', shape: /^(0x)?[0-9a-f]{64}$/i, expected: '64 hex digits, with or without 0x' },
} as const;

type Credential = keyof typeof VARIABLES;

export interface Keys {
  readonly credentials: Partial<Record<Credential, string>>;
  /** The variables they came from, to name when the venue refuses them. */
  readonly variables: readonly string[];
}

const isCredential = (name: string): name is Credential => Object.hasOwn(VARIABLES, name);

/** Most particular first. One Binance key serves all of its exchanges. */
const ownVariables = (venue: string, suffix: string) => [
  `UNWIND_${venue.toUpperCase()}_${suffix}`,
  ...(venue.startsWith('binance') ? [`UNWIND_BINANCE_${suffix}`] : []),
];

export function refuseSharedKeys(venues: readonly [string, string], env: Record<string, string | undefined>): void {
  const variablesOf = (venue: string) =>
    [VARIABLES.apiKey, VARIABLES.walletAddress].flatMap(({ suffix }) => ownVariables(venue, suffix));
  if (venues.flatMap(variablesOf).some((variable) => env[variable]?.trim())) return;
  const [one, other] = venues.map((venue) => variablesOf(venue)[0]);
  throw new InputError(
    `${venues.join(' and ')} each need keys of their own. Name the venue in each variable, as in ${one} and ${other}.`,
  );
}

/** Reads the credentials that ccxt marks as `required`, and has them redacted from then on. */
export function readKeys(venue: string, required: object, env: Record<string, string | undefined>): Keys {
  const credentials: Keys['credentials'] = {};
  const variables: string[] = [];
  const missing: string[] = [];
  for (const [name, needed] of Object.entries(required)) {
    if (needed !== true) continue;
    if (!isCredential(name)) throw new InputError(`${venue} needs a credential (${name}) that unwind cannot supply.`);
    const { suffix, shape, expected } = VARIABLES[name];
    const [own, general] = [ownVariables(venue, suffix), `UNWIND_${suffix}`];
    const variable = own.find((candidate) => env[candidate]?.trim()) ?? general;
    const value = env[variable]?.trim();
    if (!value) {
      missing.push(`${general} (or ${own[0]})`);
      continue;
    }
    if (name !== 'walletAddress') registerSecrets([value]);
    if (!shape.test(value)) throw new InputError(`${variable} must be ${expected}. Copy it again from ${venue}.`);
    credentials[name] = value;
    variables.push(variable);
  }
  if (missing.length > 0) {
    throw new InputError(`To trade on ${venue}, set ${missing.join(' and ')} in the environment or in .env.`);
  }
  return { credentials, variables };
}
