const LINE_WIDTH = 80;

/** For reading, not for orders: whole above a thousand, four figures below. */
export const amount = (value: number): string =>
  value.toLocaleString(
    'en-US',
    Math.abs(value) >= 1_000 ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: 4 },
  );

/** Two decimals, and no minus sign on a zero. */
export const bps = (value: number): string => (Math.abs(value) < 0.005 ? 0 : value).toFixed(2);

export function percent(share: number): string {
  const digits = share > 0 && share < 0.01 ? { maximumSignificantDigits: 1 } : { maximumFractionDigits: 0 };
  return `${(share * 100).toLocaleString('en-US', digits)}%`;
}

export const indented = (text: string): string => text.replace(/^/gm, '  ');

/** Breaks `text` at spaces to fit a terminal. It follows `lead` on the first line, and hangs under itself after. */
export function wrapped(text: string, lead = ''): string {
  const lines: string[] = [];
  for (const word of text.split(' ')) {
    const last = lines.at(-1);
    if (last === undefined || lead.length + last.length + 1 + word.length > LINE_WIDTH) lines.push(word);
    else lines[lines.length - 1] = `${last} ${word}`;
  }
  return lead + lines.join(`\n${' '.repeat(lead.length)}`);
}

export const warningLines = (warnings: readonly string[]): string =>
  warnings.map((warning) => wrapped(warning, 'Warning: ')).join('\n');

export const sections = (parts: readonly string[]): string => parts.filter((part) => part !== '').join('\n\n');

export const toSecond = (time: string): string => time.replace(/\.\d+Z$/, 'Z');
