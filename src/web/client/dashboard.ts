import { DashboardPage } from './dashboard-page.js';
import { h, remembered } from './dom.js';
import { themeButton } from './theme.js';
import { tokenPage } from './token-page.js';

const theme = themeButton();
let page: DashboardPage | undefined;
let tokenInUse: string | undefined;

const fragment = () => new URLSearchParams(location.hash.slice(1));

function askForToken(wasRefused: boolean): void {
  page = undefined;
  tokenInUse = undefined;
  remembered('sessionStorage', 'token', '');
  delete document.documentElement.dataset.mode;
  document.title = 'unwind';
  document.body.className = '';
  const bar = h('div', 'bar', h('span', 'brand', 'unwind'), h('div', { id: 'mode' }), theme);
  document.body.replaceChildren(h('header', 'top', bar), h('main', {}, tokenPage(wasRefused, open)));
}

function open(token: string): void {
  remembered('sessionStorage', 'token', token);
  if (page !== undefined && token !== tokenInUse) {
    location.reload();
    return;
  }
  tokenInUse = token;
  page ??= new DashboardPage(token, theme, () => askForToken(true));
  if (fragment().has('positions')) page.showPositions();
  else page.watch(fragment().get('run') ?? undefined);
}

function follow(): void {
  const values = fragment();
  const token = values.get('token') || tokenInUse || remembered('sessionStorage', 'token');
  // Off the address bar, where a screenshot or a copied link would give it away.
  values.delete('token');
  history.replaceState(null, '', String(values) === '' ? location.pathname : `#${String(values).replace(/=$/, '')}`);
  if (token) open(token);
  else askForToken(false);
}

addEventListener('hashchange', follow);
follow();
