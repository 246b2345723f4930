const EPOCH = /^([1-4]\d{9}(?:\d{3}){0,3})(?:[.,](\d*))?$/;
const WHOLE_MS = /^[1-4]\d{12}$/;

/**
 * Epoch s, ms, µs or ns, told apart by length, as whole milliseconds; undefined for any other text. It works on the
 * digits, since ns exceed 2^53, and rounds up, so that nothing is known before it happened.
 */
export function epochMs(text: string): number | undefined {
  if (WHOLE_MS.test(text)) return Number(text);
  const match = EPOCH.exec(text);
  if (match === null) return undefined;
  const microseconds = `${match[1]}${match[2] ?? ''}`.padEnd(16, '0');
  return Number(microseconds.slice(0, 13)) + (microseconds.startsWith('000', 13) ? 0 : 1);
}
