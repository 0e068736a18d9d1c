import { basename } from 'node:path';
import js from '@eslint/js';
import { defineConfig, globalIgnores } from 'eslint/config';
import globals from 'globals';
import typescript from 'typescript-eslint';
import { PUBLISHED } from './scripts/workspaces.js';

const TESTS = ['**/*.{test,test-helper}.ts'];

// A guard lists what it forbids: `modules` by a pattern, `names` of a module, all but `only` some
// names, `globals`, `properties` of a global, and `syntax` by a selector.
const oneWay = (earlier) => ({
  message: 'Imports run one way, and packages meet only through their exports.',
  modules: [
    `^@surewrite/(?!(${earlier.map((folder) => basename(folder)).join('|')})(/|$))`,
    '^\\.\\./.*/(src|lib|dist)/',
  ],
});
const DOOR = {
  message: 'Go through @surewrite/fs.',
  modules: ['^(node:)?fs(/|$)'],
  names: { '@surewrite/core/internal': ['toPath', 'resolveFrom', 'hasNothingToSync', 'clock'] },
  syntax: ['ImportExpression[source.value="@surewrite/core/internal"]'],
};
const ADDON = { message: DOOR.message, modules: ['^@surewrite/native(/|$)'] };
const ADDON_BUT_ITS_STATUS = {
  message: DOOR.message,
  names: { '@surewrite/native': ['loadAddon'] },
};
const HIDDEN_IMPORTS = {
  message: 'Use an import that names its module, so that it can be checked.',
  modules: ['^(node:)?module$'],
  syntax: [
    'ImportExpression[source.type!="Literal"]',
    'Identifier[name=/^(getBuiltinModule|_linkedBinding|dlopen)$/]',
    'CallExpression[callee.name="require"]',
    'TSExternalModuleReference',
  ],
  names: { 'node:process': ['binding'], process: ['binding'] },
  properties: [['process', 'binding']],
};
const REAL_TIME = {
  message: 'Use `clock` from @surewrite/fs, which a simulation can replace.',
  modules: ['^(node:)?(timers|perf_hooks)(/|$)'],
  globals: ['Timeout', 'Interval', 'Immediate'].flatMap((it) => [`set${it}`, `clear${it}`]),
  properties: [
    ['performance', 'now'],
    ['Date', 'now'],
    ['process', 'hrtime'],
    ['AbortSignal', 'timeout'],
  ],
  syntax: [
    'NewExpression[callee.name="Date"][arguments.length=0]',
    'MemberExpression[object.name=/^global(This)?$/][property.name=/^(set[TI]|performance|Date)/]',
  ],
};
const PURE = {
  message: 'Tracking only decides. It is given the time and the results of calls.',
  modules: ['(^|/)(sources|loop)/'],
  only: { '@surewrite/fs': ['compare', 'identityOf', 'isSameFile'] },
  syntax: ['ImportExpression'],
};

/** A bare `'error'` would inherit the options of an earlier setting. */
const errorFor = (options) => (options.length > 0 ? ['error', ...options] : 'off');

/** ESLint keeps only the last setting of a rule, so each set of files lists all its guards. */
function restrict(files, guards) {
  const each = (kind, toOption) =>
    guards.flatMap(({ message, [kind]: items = [] }) =>
      (Array.isArray(items) ? items : Object.entries(items)).map((item) => ({
        message,
        ...toOption(item),
      })),
    );
  const paths = [
    ...each('names', ([name, importNames]) => ({ name, importNames })),
    ...each('only', ([name, allowImportNames]) => ({
      name,
      allowImportNames,
      allowTypeImports: true,
    })),
  ];
  const importCallOf = (regex) =>
    `:matches(ImportExpression, TSImportType) > Literal[value=/${regex.replaceAll('/', '\\x2f')}/]`;
  return {
    files,
    ignores: TESTS,
    rules: {
      'no-restricted-imports': [
        'error',
        { paths, patterns: each('modules', (regex) => ({ regex })) },
      ],
      'no-restricted-syntax': [
        'error',
        ...each('modules', (regex) => ({ selector: importCallOf(regex) })),
        ...each('syntax', (selector) => ({ selector })),
      ],
      'no-restricted-globals': errorFor(each('globals', (name) => ({ name }))),
      'no-restricted-properties': errorFor(
        each('properties', ([object, property]) => ({ object, property })),
      ),
    },
  };
}

function guardsOf(folder) {
  const earlier = PUBLISHED.slice(0, PUBLISHED.indexOf(folder));
  const guards = [oneWay(earlier)];
  if (!earlier.includes('packages/fs')) return guards;
  guards.push(DOOR, ADDON, HIDDEN_IMPORTS);
  return folder === 'apps/cli' ? guards : [...guards, REAL_TIME];
}

const allBut = (folder, lifted) => guardsOf(folder).filter((guard) => guard !== lifted);

const boundaries = [
  ...PUBLISHED.map((folder) => restrict([`${folder}/**/*.ts`], guardsOf(folder))),
  restrict(['packages/watcher/src/tracking/**/*.ts'], [...guardsOf('packages/watcher'), PURE]),
  // Its timer must not keep the process alive, which `clock` does not offer.
  restrict(['packages/hot-folder/src/sigterm.ts'], allBut('packages/hot-folder', REAL_TIME)),
  // They ask the addon about itself and about standard output.
  restrict(
    ['apps/cli/src/{checks,stopping}.ts'],
    [...allBut('apps/cli', ADDON), ADDON_BUT_ITS_STATUS],
  ),
];

export default defineConfig(
  globalIgnores(['**/dist', '**/build', '.cache', 'site', '**/*.d.ts']),
  js.configs.recommended,
  boundaries,
  { languageOptions: { globals: globals.node } },
  // File formats are made of such bytes.
  { files: ['packages/ready-check/src/formats/**'], rules: { 'no-control-regex': 'off' } },
  { files: TESTS, extends: [typescript.configs.recommended] },
  {
    files: ['**/*.ts'],
    ignores: TESTS,
    extends: [typescript.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
  },
);
