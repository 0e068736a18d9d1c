// bundle.js ENTRY…: builds a library into a few files, because Node spends about a
// millisecond on each module, and several on the exports of some built-ins.
//
// It becomes CommonJS, and each entry gets an ES module that passes its exports on. So every
// loader, jest's included, gets the same one copy, whether by `import` or by `require`. Bundlers
// take the ES modules in dist/module for both, since an ES bundle cannot require an external package.
import { copyFileSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { basename } from 'node:path';
import { build, transform } from 'esbuild';
import { execute } from './setup/execute.js';

/**
 * Importing a built-in reads all its exports, which loads every part that is meant to be lazy, and
 * a `require` of one fails in a user's ES bundle.
 */
const lazyBuiltIns = {
  name: 'lazy-built-ins',
  setup({ onResolve, onLoad }) {
    onResolve({ filter: /^node:/ }, ({ path }) => ({ path, namespace: 'built-in' }));
    onLoad({ filter: /./, namespace: 'built-in' }, async ({ path }) => {
      const names = Object.keys(await import(path)).filter((name) => name !== 'default');
      const lines = names.map((name) => `export const ${name} = /* @__PURE__ */ pick('${name}');`);
      return {
        contents: `const builtIn = process.getBuiltinModule('${path}');
          const pick = (name) => builtIn[name];
          export default builtIn;
          ${lines.join('\n')}`,
      };
    });
  },
};

/** esbuild splits only ES modules, so each file is converted afterwards. */
async function writeCommonJs(path, text, isDefault) {
  // Values in place of esbuild's getters, which would slow every call between files.
  const base = isDefault ? 'module.exports.default' : '{}';
  const { code } = await transform(text, {
    format: 'cjs',
    platform: 'node',
    target: 'node20',
    supported: { 'dynamic-import': false },
    banner: '"use strict";',
    footer: `module.exports = Object.assign(${base}, module.exports);`,
  });
  writeFileSync(path, code);
}

/** Node scans a CommonJS file that is imported for its names, at 1 ms a kilobyte. So it has no more. */
function writeEntry(name, exports) {
  const lines = [
    `const code = require('./${name}.code.js');`,
    'module.exports = code;',
    ...exports.map((it) => `0 && (module.exports.${it} = code);`),
  ];
  writeFileSync(`dist/${name}.js`, `${lines.join('\n')}\n`);
  const names = exports.length > 0 ? `export { ${exports.join(', ')} } from` : 'import';
  writeFileSync(`dist/${name}.mjs`, `${names} './${name}.js';\n`);
  copyFileSync(`dist/${name}.d.ts`, `dist/${name}.d.mts`);
}

const entryPoints = process.argv.slice(2);

rmSync('dist', { recursive: true, force: true });
const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
execute(process.execPath, [tsc, '--emitDeclarationOnly']);
const { outputFiles, metafile } = await build({
  entryPoints,
  outdir: 'dist',
  write: false,
  metafile: true,
  bundle: true,
  splitting: true,
  format: 'esm',
  platform: 'node',
  target: 'node20',
  packages: 'external',
  plugins: [lazyBuiltIns],
});

mkdirSync('dist/module');
writeFileSync('dist/package.json', '{ "type": "commonjs" }\n');
writeFileSync('dist/module/package.json', '{ "type": "module" }\n');
for (const { path, text } of outputFiles) {
  writeFileSync(`dist/module/${basename(path)}`, text);
  const { entryPoint, exports } = metafile.outputs[`dist/${basename(path)}`];
  const isEntry = entryPoints.includes(entryPoint);
  const codePath = isEntry ? path.replace(/js$/, 'code.js') : path;
  await writeCommonJs(codePath, text, isEntry && exports.includes('default'));
  if (isEntry) writeEntry(basename(path, '.js'), exports);
}
