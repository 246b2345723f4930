const UNIT_MS = { ms: 1, s: 1_000, m: 60_000, h: 3_600_000, d: 86_400_000 } as const;
const UNIT_NAMES = {
  ms: /^(ms|msecs?|millis(econds?)?)$/,
  s: /^(s|secs?|seconds?)$/,
  m: /^(m|mins?|minutes?)$/,
  h: /^(h|hrs?|hours?)$/,
  d: /^(d|days?)$/,
} as const;
const PART = /(\d+(?:\.\d+)?|\.\d+)\s*([a-z]+)\s*/g;

/** Reads "90s", "1.5H", "30 min" or "1h30m". Undefined for anything else, a bare number included. */
export function parseDuration(text: string): number | undefined {
  let total = 0;
  const addPart = (part: string, amount: string, name: string) => {
    const unit = (Object.keys(UNIT_MS) as (keyof typeof UNIT_MS)[]).find((each) => UNIT_NAMES[each].test(name));
    if (unit === undefined) return part;
    total += Number(amount) * UNIT_MS[unit];
    return '';
  };
  const rest = text.trim().toLowerCase().replace(PART, addPart);
  return rest === '' && text.trim() !== '' ? total : undefined;
}

/** The two largest units: "1h30m", "45s", "250ms". */
export function formatDuration(ms: number): string {
  if (ms > 0 && ms < 1_000) return `${Math.round(ms)}ms`;
  let rest = Math.round(ms / 1_000) * 1_000;
  const parts: string[] = [];
  for (const unit of ['d', 'h', 'm', 's'] as const) {
    const count = Math.floor(rest / UNIT_MS[unit]);
    rest -= count * UNIT_MS[unit];
    if (count > 0) parts.push(`${count}${unit}`);
  }
  return parts.slice(0, 2).join('') || '0s';
}

export const formatTime = (time: number): string => new Date(time).toISOString().replace('.000Z', 'Z');
