const EPOCH = /^([1-4]\d{9}(?:\d{3}){0,3})(?:[.,](\d*))?$/;
const MS_DIGITS = 13;
const ZERO = 48;

/** The usual case, without a pattern. NaN unless it is digits alone. */
function wholeNumber(text: string): number {
  let value = 0;
  for (let at = 0; at < text.length; at++) {
    const digit = text.charCodeAt(at) - ZERO;
    value = digit >= 0 && digit <= 9 ? value * 10 + digit : Number.NaN;
  }
  return value;
}

/**
 * Epoch s, ms, µs or ns, told apart by length, as whole milliseconds; undefined for any other text. It works on the
 * digits, since ns exceed 2^53, and rounds up, so that nothing is known before it happened.
 */
export function epochMs(text: string): number | undefined {
  const ms = text.length === MS_DIGITS ? wholeNumber(text) : Number.NaN;
  if (ms >= 1e12 && ms < 5e12) return ms;
  const match = EPOCH.exec(text);
  if (match === null) return undefined;
  const microseconds = `${match[1]}${match[2] ?? ''}`.padEnd(16, '0');
  return Number(microseconds.slice(0, 13)) + (microseconds.startsWith('000', 13) ? 0 : 1);
}
