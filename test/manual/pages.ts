import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));

const underDocs = readdirSync(join(ROOT, 'docs'), { recursive: true, encoding: 'utf8' });
export const PAGES = ['README.md', ...underDocs.filter((name) => name.endsWith('.md')).map((name) => `docs/${name}`)];

export const read = (path: string) => readFileSync(join(ROOT, path), 'utf8');

export const FENCED = /^ *```(\w*)\n(.*?)^ *```$/gms;
