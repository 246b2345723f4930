import type { core, output, ZodType } from 'zod';
import { InputError } from '../src/domain/errors.js';
import { listed, printable, quoted } from '../src/domain/file-errors.js';

export type KeyPath = readonly PropertyKey[];

const formatPath = (path: KeyPath): string =>
  printable(
    path
      .map((key) => (typeof key === 'number' ? `[${key}]` : `.${String(key).slice(0, 48)}`))
      .join('')
      .replace(/^\./, ''),
  );

/** The keys that `schema` takes at `path`, through any wrappers and unions. */
function keysAt(schema: core.$ZodType, path: KeyPath): string[] {
  const { def } = (schema as core.$ZodTypes)._zod;
  const [key, ...deeper] = path;
  switch (def.type) {
    case 'object': {
      if (key === undefined) return Object.keys(def.shape);
      const inner = def.shape[String(key)];
      return inner === undefined ? [] : keysAt(inner, deeper);
    }
    case 'array':
      return keysAt(def.element, deeper);
    case 'record':
      return keysAt(def.valueType, deeper);
    case 'union':
      return def.options.flatMap((option) => keysAt(option, path));
    case 'intersection':
      return [def.left, def.right].flatMap((part) => keysAt(part, path));
    case 'pipe':
      return [def.in, def.out].flatMap((part) => keysAt(part, path));
    default:
      return 'innerType' in def ? keysAt(def.innerType, path) : [];
  }
}

function editDistance(from: string, to: string): number {
  let row = Array.from({ length: to.length + 1 }, (_, at) => at);
  for (const [done, letter] of [...from].entries()) {
    const next = [done + 1];
    for (let at = 0; at < to.length; at++) {
      const replaced = (row[at] as number) + (letter === to[at] ? 0 : 1);
      next.push(Math.min(replaced, (row[at + 1] as number) + 1, (next[at] as number) + 1));
    }
    row = next;
  }
  return row[to.length] as number;
}

function suggestion(given: string, known: readonly string[]): string | undefined {
  const plain = (text: string) => text.slice(0, 64).toLowerCase().replace(/[\W_]/g, '');
  const typed = plain(given);
  const [nearest] = known
    .map((word) => ({ word, distance: editDistance(typed, plain(word)) }))
    .filter(
      ({ word, distance }) =>
        distance <= Math.min(2, typed.length / 2) || (typed.length > 3 && plain(word).includes(typed)),
    )
    .sort((a, b) => a.distance - b.distance);
  return nearest && `Did you mean ${quoted(nearest.word)}?`;
}

const TYPE_NAMES: Record<string, string> = {
  object: 'keys with values, indented below it',
  array: 'a list',
  string: 'text (put it in quotes)',
  number: 'a number such as 1500.5, without quotes, commas or a unit',
  int: 'a whole number',
  boolean: 'true or false',
};

/** One problem for each thing wrong, with the path of the key to point at. Values are left out: some are secret. */
export function explainIssue(issue: core.$ZodIssue, schema: core.$ZodType): { path: KeyPath; problem: string }[] {
  const { path, input } = issue;
  if (issue.code === 'unrecognized_keys') {
    const known = [...new Set(keysAt(schema, path))];
    return issue.keys.map((key) => {
      const fix = /^[\w-]+(:\S|\s*=)/.test(key) ? 'Write "key: value", with a space.' : suggestion(key, known);
      const name = key.replace(/([:=]).+/s, '$1…');
      return {
        path: [...path, key],
        problem: `unknown key "${formatPath([...path, name])}". ${fix ?? `The keys here are ${known.join(', ')}.`}`,
      };
    });
  }
  const subject = path.length === 0 ? 'the file' : formatPath(path);
  const about = (problem: string) => [{ path, problem: `${subject}${problem}` }];
  if (input === null) return about(' has no value. Give one or remove the line.');
  // A schema's own words say more than ours.
  if (!/^Invalid (input|option)/.test(issue.message)) return about(`: ${printable(issue.message)}`);
  if (input === undefined) return about(' is missing. Add it.');
  if (issue.code === 'invalid_value') {
    const known = issue.values.map(String);
    return about(` must be one of ${listed(known)}. ${suggestion(String(input), known) ?? ''}`.trimEnd());
  }
  if (issue.code !== 'invalid_type') return about(' has the wrong kind of value.');
  return about(
    path.length === 0 ? ' must hold "key: value" lines.' : ` must be ${TYPE_NAMES[issue.expected] ?? issue.expected}.`,
  );
}

/** For settings that come from code or over HTTP, and so have no line to point at. */
export function parseOptions<Schema extends ZodType>(schema: Schema, given: unknown): output<Schema> {
  const parsed = schema.safeParse(given, { reportInput: true });
  if (parsed.success) return parsed.data;
  const problems = parsed.error.issues.flatMap((issue) => explainIssue(issue, schema));
  throw new InputError(problems.map(({ problem }) => problem).join('\n'));
}

/** A key that is there but undefined would override a default. */
export const withoutUndefined = (given: object): unknown =>
  JSON.parse(JSON.stringify(given, (_, value) => (value === Number.POSITIVE_INFINITY ? 'Infinity' : value)));
