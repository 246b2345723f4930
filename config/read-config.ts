import { createRequire } from 'node:module';
import type { Document, Node, YAMLError } from 'yaml';
import type { ZodType } from 'zod';
import { Decimal } from '../src/domain/decimal.js';
import { InputError } from '../src/domain/errors.js';
import { errorAt, printable, quoted } from '../src/domain/file-errors.js';
import { explainIssue, type KeyPath } from './explain-issue.js';
import { damageTo, readText } from './read-text.js';

type Yaml = typeof import('yaml');
type Refuse = (offset: number | undefined, problem: string) => InputError;

const MAX_ALIASES = 1_000;
const MAX_PROBLEMS_SHOWN = 8;

const SYNTAX_FIXES: Partial<Record<YAMLError['code'], string>> = {
  TAB_AS_INDENT: 'this line is indented with a tab. Use spaces.',
  MULTIPLE_DOCS: 'a second document starts here. Remove the "---" line.',
  TAG_RESOLVE_FAILED: 'a value that starts with ! must be in quotes.',
  BLOCK_AS_IMPLICIT_KEY: 'check the indentation of this line and the next, and quote any value that contains ": ".',
  MULTILINE_IMPLICIT_KEY: 'expected "key: value", with a space after the colon.',
  RESOURCE_EXHAUSTION: 'the settings are nested too deeply.',
};

/** Causes that the parser's own message would hide. */
const SLIPS = [
  [/\u00a0/, 'this line has a no-break space, as text from a web page does. Type its spaces again.'],
  [/^\s*\/[/*]/, 'comments start with #, not with a slash.'],
  [/^```/, 'this is a Markdown fence. Remove the line.'],
] as const;

/** Refuses what YAML allows but would read as something other than what was meant. */
function checkNodes(yaml: Yaml, document: Document, refuse: Refuse): void {
  yaml.visit(document, {
    Map(_, map) {
      const seen = new Set<string>();
      for (const { key } of map.items) {
        if (!yaml.isScalar(key)) throw refuse(map.range?.[0], 'a key must be a plain word.');
        const name = String(key.source);
        if (name === '__proto__') throw refuse(key.range?.[0], 'unknown key "__proto__". Remove it.');
        if (seen.has(name)) throw refuse(key.range?.[0], `the key ${quoted(name)} is given twice. Keep one.`);
        seen.add(name);
      }
    },
    Alias(_, alias, ancestors) {
      const target = alias.resolve(document);
      if (target === undefined) throw refuse(alias.range?.[0], 'a value that starts with * must be in quotes.');
      if (ancestors.includes(target)) throw refuse(alias.range?.[0], 'this alias refers to itself. Write it out.');
    },
    Scalar(_, { value, source = '', range }) {
      const damage = typeof value === 'string' ? damageTo(value) : undefined;
      if (damage !== undefined) throw refuse(range?.[0], `a key or value ${damage}`);
      if (typeof value === 'number' && /^[-+]?[\d.]{16,}$/.test(source) && !new Decimal(source).eq(value)) {
        throw refuse(range?.[0], 'this number has more digits than can be kept. Shorten it or put it in quotes.');
      }
    },
  });
}

/** Where the key at `path` is written, or else the nearest key above it. */
function offsetOf(yaml: Yaml, document: Document, path: KeyPath): number | undefined {
  let node: unknown = document.contents;
  let offset: number | undefined;
  for (const step of path) {
    if (yaml.isAlias(node)) node = node.resolve(document);
    let written: unknown;
    if (yaml.isMap(node)) {
      const pair = node.items.find(({ key }) => String(key) === String(step));
      written = pair?.key;
      node = pair?.value;
    } else if (yaml.isSeq(node)) written = node = node.items[Number(step)];
    if (written === undefined) break;
    offset = (written as Node).range?.[0];
  }
  return offset;
}

/** Reads YAML or JSON. Whatever is wrong is an InputError with the file, the line and the key. */
export function readConfig<T>(path: string, schema: ZodType<T>): T {
  const text = readText(path);
  const yaml: Yaml = createRequire(import.meta.url)('yaml');
  const lineCounter = new yaml.LineCounter();
  const refuse: Refuse = (offset, problem) =>
    offset === undefined
      ? new InputError(`${path}: ${problem}`)
      : errorAt(path, lineCounter.linePos(offset).line, problem);

  let document: Document;
  let data: unknown;
  try {
    document = yaml.parseDocument(text, { lineCounter, prettyErrors: false, uniqueKeys: false, merge: true });
    const [fault] = [...document.errors, ...document.warnings];
    if (fault !== undefined) {
      const cause = printable(fault.message.replace(/: .*/s, ''));
      const line = text.split('\n')[lineCounter.linePos(fault.pos[0]).line - 1] ?? '';
      const slip = SLIPS.find(([pattern]) => pattern.test(line))?.[1];
      throw refuse(fault.pos[0], slip ?? SYNTAX_FIXES[fault.code] ?? `this is not valid YAML or JSON (${cause}).`);
    }
    checkNodes(yaml, document, refuse);
    data = document.toJS({ maxAliasCount: MAX_ALIASES }) ?? {};
  } catch (error) {
    if (error instanceof InputError) throw error;
    if (error instanceof RangeError) throw refuse(undefined, 'the settings are nested too deeply.');
    throw refuse(
      undefined,
      `its aliases cannot be expanded, or expand over ${MAX_ALIASES} times. Write the values out.`,
    );
  }

  const result = schema.safeParse(data, { reportInput: true });
  if (result.success) return result.data;
  const problems = result.error.issues.flatMap((issue) => explainIssue(issue, schema));
  const messages = problems
    .slice(0, MAX_PROBLEMS_SHOWN)
    .map(({ path: keys, problem }) => refuse(offsetOf(yaml, document, keys), problem).message);
  if (problems.length > messages.length) messages.push(`There are ${problems.length - messages.length} more problems.`);
  throw new InputError(messages.join('\n'));
}
