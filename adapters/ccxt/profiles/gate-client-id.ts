// Gate takes "t-" and at most 28 characters, so our 128 bits travel in base 32. Its digits end at "v", which also keeps
// an id from ever spelling ccxt's broker tag.

const OURS = /^t-([0-7][0-9a-v]{25})$/;

export const toGateText = (clientId: string): string => `t-${BigInt(`0x${clientId}`).toString(32).padStart(26, '0')}`;

/** The client id in an order's `text`. Without "t-", the text only says where the order came from, such as "web". */
export function fromGateText(text = ''): string | undefined {
  const digits = OURS.exec(text)?.[1];
  if (digits === undefined) return text.startsWith('t-') ? text : undefined;
  const value = [...digits].reduce((sum, digit) => sum * 32n + BigInt(Number.parseInt(digit, 32)), 0n);
  return value.toString(16).padStart(32, '0');
}
