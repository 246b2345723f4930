import type { Exchange } from 'ccxt';

const TAG_OPTIONS = ['broker', 'brokerId', 'partner'];
const SHORTEST_TAG = 4;

/** Takes ccxt's broker ids out of its options, and returns them: some venues' code has the same ids as defaults. */
export function removeBrokerTags(exchange: Exchange): string[] {
  const tags = ['ccxt', 'CCXT', ...TAG_OPTIONS.flatMap((option) => textsIn(exchange.options[option]))];
  for (const option of TAG_OPTIONS) delete exchange.options[option];
  return tags.filter((tag) => tag.length >= SHORTEST_TAG);
}

export function withoutTags(headers: Record<string, unknown>, tags: readonly string[]): Record<string, string> {
  const kept: Record<string, string> = {};
  for (const [name, value] of Object.entries(headers)) {
    if (value !== undefined && !tags.includes(String(value))) kept[name] = String(value);
  }
  return kept;
}

function textsIn(value: unknown): string[] {
  if (typeof value === 'string') return [value];
  return typeof value === 'object' && value !== null ? Object.values(value).flatMap(textsIn) : [];
}
