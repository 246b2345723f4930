// Biome holds the layers and finds circles between files. This finds those between folders, at any depth.
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

const imports = new Map();
for (const root of ['strategies', 'src', 'config', 'adapters']) {
  const files = readdirSync(root, { recursive: true }).filter((name) => name.endsWith('.ts'));
  for (const file of files.map((name) => join(root, name))) {
    const folder = dirname(file);
    if (!imports.has(folder)) imports.set(folder, new Map());
    for (const [, path] of readFileSync(file, 'utf8').matchAll(/(?:from |import ?\(?)'(\.[^']+)'/g)) {
      const target = dirname(join(folder, path));
      if (target !== folder) imports.get(folder).set(target, `${file} imports ${path}`);
    }
  }
}

const cleared = new Set();
function visit(folder, trail) {
  const start = trail.findIndex((step) => step.folder === folder);
  if (start >= 0) {
    console.error(['These folders import each other:', ...trail.slice(start).map(({ why }) => why)].join('\n  '));
    process.exit(1);
  }
  if (cleared.has(folder)) return;
  for (const [target, why] of imports.get(folder) ?? []) visit(target, [...trail, { folder, why }]);
  cleared.add(folder);
}
for (const folder of imports.keys()) visit(folder, []);
