import { Hono } from 'hono';
import { redact } from '../../adapters/secrets.js';
import { Refusal } from '../daemon/request-types.js';
import { InputError, messageOf } from '../domain/errors.js';
import type { Access } from './access.js';
import { type ApiOptions, createApi, type Env } from './api.js';
import { dashboardPage, type Page } from './pages.js';

const HEADERS = {
  'Cache-Control': 'no-store',
  'Content-Security-Policy': "default-src 'none'; frame-ancestors 'none'",
  'Cross-Origin-Opener-Policy': 'same-origin',
  'Cross-Origin-Resource-Policy': 'same-origin',
  'Referrer-Policy': 'no-referrer',
  'X-Content-Type-Options': 'nosniff',
  'X-Frame-Options': 'DENY',
};

export interface RouteOptions extends ApiOptions {
  readonly metrics?: () => Promise<{ contentType: string; body: string }>;
  readonly health?: () => { ok: boolean };
}

export function createRoutes(options: RouteOptions, access: Access) {
  const { log, metrics, health } = options;
  const app = new Hono<Env>();
  let page: Page | undefined;

  app.use(async (c, next) => {
    for (const [name, value] of Object.entries(HEADERS)) c.header(name, value);
    const refusal = access.foreignness(c.env.incoming.headers);
    if (refusal !== undefined) throw new Refusal(403, refusal);
    return next();
  });

  app.get('/', async (c) => {
    page ??= await dashboardPage();
    c.header('Content-Security-Policy', `${page.policy}; frame-ancestors 'none'`);
    return c.html(page.html);
  });

  app.get('/health', (c) => {
    const ok = health?.().ok ?? true;
    return c.json({ ok }, ok ? 200 : 503);
  });

  app.use(async (c, next) => {
    if (access.hasToken(c.env.incoming.headers)) return next();
    return c.json({ error: 'Send the dashboard token as "Authorization: Bearer TOKEN".' }, 401, {
      'WWW-Authenticate': 'Bearer',
    });
  });

  app.get('/metrics', async (c) => {
    if (metrics === undefined) throw new Refusal(404, 'Only "unwind serve" has metrics.');
    const { contentType, body } = await metrics();
    return c.body(body, 200, { 'Content-Type': contentType });
  });

  app.route('/api', createApi(options));

  app.notFound((c) => c.json({ error: 'There is no such route for this method. See docs/api.md.' }, 404));

  app.onError((cause, c) => {
    const error = redact(messageOf(cause));
    if (cause instanceof InputError) return c.json({ error }, cause instanceof Refusal ? cause.status : 400);
    log.warn(`The dashboard could not answer a request: ${error}`);
    return c.json({ error }, 500);
  });
  return app;
}
