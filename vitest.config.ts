import { defineConfig } from 'vitest/config';

export default defineConfig({
  // As in the command. Importing all of ccxt would add most of a second to each file.
  resolve: { alias: [{ find: /\/ccxt-parts\.js$/, replacement: '/ccxt-parts-by-path.js' }] },
  test: {
    include: ['test/**/*.test.ts'],
    globalSetup: ['test/support/build.ts'],
    setupFiles: ['test/support/loopback-only.mjs', 'test/support/clean-up.ts'],
    maxWorkers: 3,
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});
