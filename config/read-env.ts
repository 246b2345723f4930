import { statSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { errorAt } from '../src/domain/file-errors.js';
import { damageTo, readText } from './read-text.js';

const ASSIGNMENT = /^\s*(?:export\s+)?([\w.-]+)(?:\s*=|:\s)\s*(.*)$/;
const QUOTED_VALUE = /^(['"`])(?:\\\1|(?!\1)[\s\S])*\1[^\S\n]*(?:#.*)?(?=\n|$)/;

/** dotenv skips or shortens what it cannot read, so each assignment is checked here and handed to it alone. */
function parseEnv(path: string): Record<string, string> {
  const dotenv: typeof import('dotenv') = createRequire(import.meta.url)('dotenv');
  const lines = readText(path).split('\n');
  const found = new Map<string, { value: string; line: number }>();
  for (let at = 0; at < lines.length; at++) {
    const text = lines[at] as string;
    const line = at + 1;
    if (/^\s*(#|$)/.test(text)) continue;
    const [, name, rest] = ASSIGNMENT.exec(text) ?? [];
    if (name === undefined || rest === undefined) {
      throw errorAt(path, line, 'expected NAME=value. Start the line with # if it is a comment.');
    }
    let written = rest;
    if (/^['"`]/.test(rest)) {
      const whole = QUOTED_VALUE.exec([rest, ...lines.slice(line)].join('\n'))?.[0];
      if (whole === undefined)
        throw errorAt(path, line, 'the value opens a quote, so it must end with the same quote.');
      written = whole;
      at += whole.split('\n').length - 1;
    } else if (/^[^#]*[^\s#]#/.test(rest) || /^[^=]*=#\S/.test(text)) {
      throw errorAt(path, line, 'a # would cut the value short. Quote the value, or put a space before a comment.');
    }
    const value = dotenv.parse(`VALUE=${written}`).VALUE ?? '';
    const damage = damageTo(value);
    if (damage !== undefined) throw errorAt(path, line, `the value ${damage}`);
    const earlier = found.get(name);
    if (earlier !== undefined && earlier.value !== '' && earlier.value !== value) {
      throw errorAt(path, line, `line ${earlier.line} gives this name another value. Keep one of the two.`);
    }
    found.set(name, { value, line });
  }
  return Object.fromEntries([...found].map(([name, { value }]) => [name, value]));
}

/** The environment, over whatever `.env` in `directory` sets. Errors never show what a line holds. */
export function readEnv(directory = process.cwd()): Record<string, string | undefined> {
  const path = join(directory, '.env');
  // A folder of this name is a Python environment.
  const present = statSync(path, { throwIfNoEntry: false })?.isDirectory() === false;
  return { ...(present ? parseEnv(path) : {}), ...process.env };
}
