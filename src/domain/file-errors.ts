import { InputError, messageOf } from './errors.js';

export type Warn = (message: string) => void;

/** A line cannot be read. Whoever knows the file and the line turns this into an InputError. */
export class LineError extends Error {}

export const errorAt = (file: string, line: number, problem: string) =>
  new InputError(`${file}, line ${line}: ${problem}`);

export const cutOffWarning = (file: string, line: number) =>
  `${file}, line ${line}: the last line is cut off. It is left out, and everything before it is used.`;

/** Text from a file, made safe to print: control and invisible characters are spelled out. */
export const printable = (text: string): string =>
  text.replace(/[\p{C}\u00a0\u2028\u2029]/gu, (mark) => `\\u{${mark.codePointAt(0)?.toString(16)}}`);

export const quoted = (text: string): string => `"${printable(text.length > 48 ? `${text.slice(0, 48)}…` : text)}"`;

export function listed(texts: readonly string[]): string {
  const shown = texts.slice(0, 12).map(quoted).join(', ');
  return texts.length > 12 ? `${shown} and ${texts.length - 12} more` : shown;
}

export const codeOf = (error: unknown): string | undefined => (error as NodeJS.ErrnoException | undefined)?.code;

const REASONS: Record<string, string> = {
  ENOENT: 'there is no such file. Check the path.',
  ENOTDIR: 'part of that path is not a folder. Check the path.',
  EACCES: 'permission is denied. Check who owns it.',
  EISDIR: 'it is a folder. Name a file.',
};

export const unreadable = (path: string, error: unknown) =>
  new InputError(`Cannot read ${path}: ${REASONS[codeOf(error) ?? ''] ?? messageOf(error)}`);
