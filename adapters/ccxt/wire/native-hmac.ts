import { createHmac } from 'node:crypto';
import type { Exchange } from 'ccxt';

const ALGORITHMS = ['sha256', 'sha384', 'sha512'];
const PROBE = Buffer.from('probe');

/** ccxt signs in JavaScript, which delays each order. Node's own HMAC takes over for a hash on which the two agree. */
export function signNatively(exchange: Exchange): void {
  const stock = exchange.hmac;
  const names = new Map<unknown, string | undefined>();
  const nameOf = (hash: Parameters<typeof stock>[2]) => {
    if (!names.has(hash)) {
      const agrees = (name: string) =>
        createHmac(name, PROBE).update(PROBE).digest('hex') === stock(PROBE, PROBE, hash);
      names.set(hash, ALGORITHMS.find(agrees));
    }
    return names.get(hash);
  };
  const hmac = (...[request, secret, hash, digest = 'hex']: Parameters<typeof stock>) => {
    const name = nameOf(hash);
    if (name === undefined || (digest !== 'hex' && digest !== 'base64')) return stock(request, secret, hash, digest);
    return createHmac(name, secret).update(request).digest(digest);
  };
  Object.assign(exchange, { hmac });
}
