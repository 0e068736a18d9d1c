// import-circles.js [TOP]: fails if files or workspaces import each other, be it only for a type.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join, relative, resolve } from 'node:path';
import ts from 'typescript';

const SKIPPED = /^(\..*|node_modules|dist|build|site)$/;
const TEST = /\.test(-helper)?\.ts$/;
const top = resolve(process.argv[2] ?? '.');

/** Each source file, with the name of its workspace. */
function* sourcesIn(folder, outerWorkspace) {
  const manifest = join(folder, 'package.json');
  const workspace = existsSync(manifest)
    ? JSON.parse(readFileSync(manifest, 'utf8')).name
    : outerWorkspace;
  for (const entry of readdirSync(folder, { withFileTypes: true })) {
    const path = join(folder, entry.name);
    if (SKIPPED.test(entry.name)) continue;
    if (entry.isDirectory()) yield* sourcesIn(path, workspace);
    else if (/\.[jt]s$/.test(entry.name)) yield { path, workspace };
  }
}

/** What each file imports from files, and each workspace from packages. */
function readImports() {
  const graph = new Map();
  const add = (from, to) => graph.set(from, (graph.get(from) ?? new Set()).add(to));
  for (const { path, workspace } of sourcesIn(top)) {
    for (const { fileName } of ts.preProcessFile(readFileSync(path, 'utf8')).importedFiles) {
      if (fileName.startsWith('.')) {
        const named = resolve(dirname(path), fileName);
        const source = existsSync(named) ? named : named.replace(/\.js$/, '.ts');
        add(relative(top, path), relative(top, source));
      } else if (!TEST.test(path)) {
        const [name] = /^(@[^/]+\/)?[^/]+/.exec(fileName);
        if (name !== workspace) add(workspace, name);
      }
    }
  }
  return graph;
}

/** One circle for each import that leads back to where the search came from. */
function findCircles(graph) {
  const circles = [];
  const seen = new Set();
  const visit = (node, trail) => {
    if (trail.includes(node)) circles.push([...trail.slice(trail.indexOf(node)), node]);
    if (seen.has(node)) return;
    seen.add(node);
    for (const next of graph.get(node) ?? []) visit(next, [...trail, node]);
  };
  for (const node of graph.keys()) visit(node, []);
  return circles;
}

for (const circle of findCircles(readImports())) {
  console.error(`Import circle: ${circle.join(' → ')}`);
  process.exitCode = 1;
}
