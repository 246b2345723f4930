import { type Config, configSchema, mergeConfigs } from '../../../config/schema.js';
import { InputError } from '../../domain/errors.js';
import { CONFIG_FLAGS, type CommonFlags, type ConfigFlag } from './run-flags.js';

function configOfFlag(name: ConfigFlag, text: string): Config {
  const [path, syntax] = CONFIG_FLAGS[name];
  const nested = path.split('.').reduceRight<unknown>((inner, key) => ({ [key]: inner }), text);
  const parsed = configSchema.safeParse(nested);
  if (parsed.success) return parsed.data;
  const [issue] = parsed.error.issues;
  const problem = issue?.code === 'invalid_value' ? `expected one of ${issue.values.join(', ')}.` : issue?.message;
  const shown = name === 'proxy' ? '' : ` ${JSON.stringify(text)}`;
  throw new InputError(`${syntax.split(' ')[0]}${shown}: ${problem}`);
}

/** Flags override the file. Both go through one schema, so they take the same values. */
export async function loadConfig(flags: CommonFlags): Promise<Config> {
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
