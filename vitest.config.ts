import { defineConfig } from 'vitest/config';

// Tests import the build as `#built/...`: workers need it, and calls across modules are ten times slower under Vite.
const common = { server: { deps: { external: [/\/dist\//] } }, testTimeout: 300_000, hookTimeout: 300_000 };

export default defineConfig({
  test: {
    projects: [
      { test: { ...common, name: 'unit', include: ['test/**/*.test.ts'], exclude: ['test/interop/**'] } },
      { test: { ...common, name: 'interop', include: ['test/interop/**/*.test.ts'] } },
    ],
  },
});
