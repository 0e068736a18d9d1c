import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { inShell, root, run, type Command, type Outcome, type RunOptions } from './run.js';

const cache = join(root, '.cache');

/** Where `npm run test:system` unpacks the real Windows build of Node. */
export const windowsNode = join(cache, 'windows-node', 'node.exe');

/** Under Wine it runs only if it has a console. */
export const windowsPowerShell = join(cache, 'windows-powershell', 'powershell', 'pwsh.exe');

export const wineEnvironment = {
  WINEPREFIX: join(cache, 'wine'),
  WINEARCH: 'win64',
  WINEDEBUG: '-all',
  WINEDLLOVERRIDES: 'mscoree,mshtml,winemenubuilder.exe=',
  LC_ALL: 'C.UTF-8',
};

/** The name under which Windows programs see a Linux path. */
export function windowsPath(path: string): string {
  return `Z:${path.replaceAll('/', '\\')}`;
}

/**
 * Wine's server ends with its last program, and one that starts just then fails with "Connection reset".
 * This keeps an idle shell open, until the returned function is called or this process ends.
 */
export async function keepWineRunning(): Promise<() => void> {
  const env = { ...process.env, ...wineEnvironment };
  const shell = spawn('wine', ['cmd'], { env, stdio: ['pipe', 'pipe', 'ignore'] });
  await once(shell.stdout, 'data');
  return () => void shell.stdin.end();
}

/** Runs a Windows program. Its output goes through files: Node there cannot use a Linux pipe. */
export async function runWine(command: Command, options: RunOptions = {}): Promise<Outcome> {
  const folder = mkdtempSync(join(cache, 'wine-output-'));
  try {
    const outcome = await run(inShell('wine "$@" >"$OUTPUT/1" 2>"$OUTPUT/2"', command), {
      ...options,
      env: { ...wineEnvironment, OUTPUT: folder, ...options.env },
    });
    const stdout = readFileSync(join(folder, '1'));
    return { ...outcome, stdout, stderr: readFileSync(join(folder, '2'), 'utf8') };
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/** Lends `use` the command that runs `source` as an ES module in Windows Node. */
export async function withWindowsScript<T>(
  source: string,
  use: (command: Command) => Promise<T>,
): Promise<T> {
  // Inside the repository, so that the script can import the workspaces.
  const folder = mkdtempSync(join(cache, 'wine-script-'));
  try {
    const script = join(folder, 'script.mjs');
    writeFileSync(script, source);
    return await use([windowsNode, windowsPath(script)]);
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/** Runs `source` in Windows Node under Wine, and parses the JSON that it prints. */
export async function evaluateOnWindows(source: string, options?: RunOptions): Promise<unknown> {
  const outcome = await withWindowsScript(source, (command) => runWine(command, options));
  if (outcome.status !== 0) throw new Error(`node.exe exited ${outcome.status}: ${outcome.stderr}`);
  return JSON.parse(outcome.stdout.toString());
}
