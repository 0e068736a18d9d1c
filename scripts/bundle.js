// bundle.js ENTRY…: builds a workspace into a few files, where its start-up time matters.
// Node spends about a millisecond on each ES module, and several on the exports of some built-ins.
import { rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { build } from 'esbuild';
import { execute } from './setup/execute.js';

/** Importing a built-in reads all its exports, which loads every part that is meant to be lazy. */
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

rmSync('dist', { recursive: true, force: true });
const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
execute(process.execPath, [tsc, '--emitDeclarationOnly']);
await build({
  entryPoints: process.argv.slice(2),
  outdir: 'dist',
  bundle: true,
  splitting: true,
  format: 'esm',
  platform: 'node',
  target: 'node20',
  packages: 'external',
  plugins: [lazyBuiltIns],
});
