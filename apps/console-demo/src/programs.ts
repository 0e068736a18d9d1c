import { fileURLToPath } from 'node:url';
import type { Command } from '@surewrite/test-support/rigs';

/** The command that runs a built file of `programs/`. */
export function program(name: string, args: string[], nodeFlags: string[] = []): Command {
  const script = fileURLToPath(new URL(`../dist/programs/${name}.js`, import.meta.url));
  return [process.execPath, ...nodeFlags, script, ...args];
}

/** What `programs/log.ts` sends for a file: console.log adds a line ending. */
export function asLogged(bytes: Uint8Array): Buffer {
  return Buffer.concat([bytes, Buffer.from('\n')]);
}

/** Adds to a program's outcome how long it took, start-up included. */
export async function timed<T>(runProgram: () => Promise<T>): Promise<T & { programMs: number }> {
  const start = performance.now();
  const outcome = await runProgram();
  return { ...outcome, programMs: performance.now() - start };
}
