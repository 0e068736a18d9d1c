import js from '@eslint/js';
import { defineConfig, globalIgnores } from 'eslint/config';
import globals from 'globals';
import typescript from 'typescript-eslint';

// The design's one-way imports: what each package may use.
const LAYERS = {
  native: [],
  'packages/core': ['native'],
  'packages/fs': ['native', 'core'],
  'packages/ready-check': ['native', 'core', 'fs'],
  'packages/durable': ['core', 'fs', 'ready-check'],
  'packages/watcher': ['native', 'core', 'fs', 'durable', 'ready-check'],
  'packages/hot-folder': ['native', 'core', 'fs', 'durable', 'ready-check', 'watcher'],
  'apps/cli': ['native', 'core', 'fs', 'durable', 'ready-check', 'watcher', 'hot-folder'],
};
const TESTS = ['**/*.{test,test-helper}.ts'];

const oneWayImports = Object.entries(LAYERS).map(([folder, allowed]) => ({
  files: [`${folder}/**/*.ts`],
  ignores: TESTS,
  rules: {
    'no-restricted-imports': [
      'error',
      {
        patterns: [
          { regex: `^@surewrite/(?!(${allowed.join('|')})(/|$))`, message: 'Imports run one way.' },
          {
            regex: '^\\.\\./.*/(src|lib|dist)/',
            message: 'Packages meet only through their exports.',
          },
        ],
      },
    ],
  },
}));

export default defineConfig(
  globalIgnores(['**/dist', '**/build', '.cache', 'site', '**/*.d.ts']),
  js.configs.recommended,
  oneWayImports,
  { languageOptions: { globals: globals.node } },
  { files: TESTS, extends: [typescript.configs.recommended] },
  {
    files: ['**/*.ts'],
    ignores: TESTS,
    extends: [typescript.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
  },
);
