import { existsSync, readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { FENCED, PAGES, ROOT, read } from './pages.js';

const prose = (page: string) => read(page).replace(FENCED, '');

/** As GitHub names them. */
const anchorsOf = (page: string) =>
  [...prose(page).matchAll(/^#+ (.*)/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, '')
      .replaceAll(' ', '-'),
  );

const linksOf = (page: string) =>
  [...prose(page).matchAll(/\]\((?!\w+:)([^)#]*)(?:#([^)]*))?\)/g)].map(([written, path, anchor]) => ({
    written,
    target: path === '' ? page : join(dirname(page), path),
    anchor,
  }));

const resolves = (target: string, anchor?: string) =>
  existsSync(join(ROOT, target)) && (anchor === undefined || anchorsOf(target).includes(anchor));

test.each(PAGES)('every link in %s leads to a file, and to a heading in it', (page) => {
  const broken = linksOf(page).filter(({ target, anchor }) => !resolves(target, anchor));
  expect(broken.map(({ written }) => written)).toEqual([]);
});

test('the README lists every page', () => {
  const listed = ['README.md', ...linksOf('README.md').map(({ target }) => target)];
  expect(PAGES.filter((page) => !listed.includes(page))).toEqual([]);
});

test('every page that code, a message or an example names is there', () => {
  const files = ['src', 'adapters', 'config', 'scripts', 'strategies'].flatMap((folder) =>
    readdirSync(join(ROOT, folder), { recursive: true, encoding: 'utf8' }).map((name) => join(folder, name)),
  );
  const named = files
    .filter((file) => /\.(ts|mjs|yaml|service)$/.test(file))
    .flatMap((file) => read(file).match(/docs\/[\w/-]+\.md/g) ?? []);
  expect(named).toContain('docs/api.md');
  expect(named.filter((page) => !PAGES.includes(page))).toEqual([]);
});
