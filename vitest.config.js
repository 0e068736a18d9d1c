import { defineConfig } from 'vitest/config';

const project = (name, include, more) => ({ extends: true, test: { name, include, ...more } });

const SHARES = ['checks/shares.test.ts'];
const BUILDS = ['checks/builds/*.test.ts', 'packages/simulation/src/simulation.test.ts'];

export default defineConfig({
  test: {
    // Generous, because nothing here is timed: the limit only ends a test that hangs.
    testTimeout: 120_000,
    hookTimeout: 120_000,
    tags: [
      { name: 'system', description: 'Needs root or an uncommon program, or is a load test.' },
    ],
    setupFiles: ['packages/test-support/dist/setup.js'],
    // The Wine prefix holds a link to /, which the search for tests would follow.
    exclude: ['**/node_modules/**', '.cache/**'],
    // Other workspaces are loaded as users get them: built, and by Node itself.
    server: { deps: { external: [/\/dist\//] } },
    projects: [
      project(
        'addon',
        ['{native/lib,checks}/*.test.ts', '{packages,apps,examples}/*/src/**/*.test.ts'],
        { exclude: [...SHARES, ...BUILDS] },
      ),
      // A test file named *.both.test.ts runs with the addon and without.
      project('no addon', ['packages/core/src/**/*.test.ts', 'packages/*/src/**/*.both.test.ts'], {
        env: { SUREWRITE_NO_NATIVE: '1' },
        exclude: ['**/*.win32.test.ts'],
      }),
      project('shares', SHARES),
      project('builds', BUILDS, { testTimeout: 1_500_000, hookTimeout: 1_500_000 }),
    ],
  },
});
