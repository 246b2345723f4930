import type { ZodType } from 'zod';
import { amendmentSchema } from '../../../config/amendment-schema.js';
import { type Config, configSchema, mergeConfigs } from '../../../config/schema.js';
import { InputError } from '../../domain/errors.js';
import type { Amendment } from '../../engine/amendment.js';
import { CONFIG_FLAGS, type CommonFlags, type ConfigFlag } from './run-flags.js';

function parseFlag<Schema extends ZodType>(schema: Schema, name: ConfigFlag, given: unknown, text: string) {
  // Compiling a parser for one value takes longer than parsing it.
  const parsed = schema.safeParse(given, { jitless: true });
  if (parsed.success) return parsed.data;
  const [issue] = parsed.error.issues;
  const problem = issue?.code === 'invalid_value' ? `expected one of ${issue.values.join(', ')}.` : issue?.message;
  const shown = name === 'proxy' ? '' : ` ${JSON.stringify(text)}`;
  throw new InputError(`${CONFIG_FLAGS[name][1].split(' ')[0]}${shown}: ${problem}`);
}

function configOfFlag(name: ConfigFlag, text: string): Config {
  const nested = CONFIG_FLAGS[name][0].split('.').reduceRight<unknown>((inner, key) => ({ [key]: inner }), text);
  return parseFlag(configSchema, name, nested, text);
}

function refuseTwoDeadlines({ duration, until }: CommonFlags): void {
  if (duration !== undefined && until !== undefined)
    throw new InputError('--duration and --until each set the deadline. Keep one.');
}

/** The flags of `addAmendFlags`, and apart from them the others. */
export function takeAmendment<Flags extends CommonFlags>(flags: Flags) {
  refuseTwoDeadlines(flags);
  const { size, duration, until, limitPrice, limitBasisBps, urgency, ...others } = flags;
  const given = Object.entries({ size, duration, until, limitPrice, limitBasisBps, urgency }) as [
    ConfigFlag,
    string | undefined,
  ][];
  const parts = given.map(
    ([name, text]) => text !== undefined && parseFlag(amendmentSchema, name, { [name]: text }, text),
  );
  const amendment: Amendment = Object.assign({}, ...parts);
  return { amendment, others };
}

/** Flags override the file. Both go through one schema, so they take the same values. */
export async function loadConfig(flags: CommonFlags): Promise<Config> {
  refuseTwoDeadlines(flags);
  let config: Config = {};
  if (flags.config !== undefined) {
    config = (await import('../../../config/read-config.js')).readConfig(flags.config, configSchema);
  }
  for (const name of Object.keys(CONFIG_FLAGS) as ConfigFlag[]) {
    const text = flags[name];
    if (text !== undefined) config = mergeConfigs(config, configOfFlag(name, text));
  }
  if (flags.testnet || flags.demo) config = { ...config, environment: flags.testnet ? 'testnet' : 'demo' };
  return config;
}
