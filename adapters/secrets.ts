const HIDDEN = '[redacted]';
/** Anything shorter is no real key, and hiding it would riddle ordinary words. */
const SHORTEST_SECRET = 4;

const SECRET_NAME = [
  '[\\w-]*(?:signature|passphrase|password|secret|token)',
  '[\\w-]*(?:api|access|listen|private)[-_]?key',
  '(?:[\\w-]*[-_])?sign?',
  'client_id',
].join('|');
const QUOTE = `\\\\*["']`;

/** Each keeps its first group, the name, and loses the value after it. */
const SECRET_SHAPES: readonly RegExp[] = [
  /(\bauthorization\\*["']?\s*[:=]\s*\\*["']?)[^"'\\\r\n]+/gi,
  /(\bbearer\s+)[\w.~+/=-]{8,}/gi,
  /(signature\\*["']?\s*:\s*)\{[^}]*\}?/gi,
  // name=value, and "name": "value" at any depth of JSON escaping.
  new RegExp(
    `((?<![\\w-])(?:${SECRET_NAME})(?:=|${QUOTE}\\s*:\\s*(?:${QUOTE})?|:\\s*${QUOTE}))[^\\s&"'\\\\,;}]+`,
    'gi',
  ),
  // name: value, where the value is too long to be the next word of a sentence.
  new RegExp(`((?<![\\w-])(?:${SECRET_NAME}):\\s*)[\\w.~+/=-]{16,}`, 'gi'),
  // The password in a URL.
  /(:\/\/[^\s/:@"]*:)[^\s/"]+(?=@)/g,
  // Binance's listen key as a socket path.
  /(\/ws\/)[A-Za-z0-9]{32,}/g,
  // A bare HMAC-SHA256 or private key, in hex or base64. Client ids have 32 digits and stay readable.
  /()\b(?:0x)?[0-9a-f]{64,}\b/gi,
  /()(?<![\w+/])[A-Za-z0-9+/]{43}=/g,
];

/** Longest first, so that a key which contains another is hidden whole. */
let secrets: string[] = [];

/** Has `redact` hide these values from now on, also as they look inside a URL or a JSON string. */
export function registerSecrets(values: (string | undefined)[]): void {
  const forms = values
    .flatMap((value) => (value === undefined ? [] : [value, value.trim().replace(/^0x/, '')]))
    .flatMap((value) => [value, encodeURIComponent(Buffer.from(value).toString()), JSON.stringify(value).slice(1, -1)])
    .filter((form) => form.length >= SHORTEST_SECRET && !HIDDEN.includes(form));
  secrets = [...new Set([...secrets, ...forms])].sort((a, b) => b.length - a.length);
}

/** `text` without registered values, or anything shaped like a signature, API key, listen key or access token. */
export function redact(text: string): string {
  const withoutKnown = secrets.reduce((rest, secret) => rest.replaceAll(secret, HIDDEN), text);
  return SECRET_SHAPES.reduce((rest, shape) => rest.replace(shape, `$1${HIDDEN}`), withoutKnown);
}
