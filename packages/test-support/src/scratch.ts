import { execFileSync, spawnSync, type SpawnOptions } from 'node:child_process';
import { closeSync, constants, mkdtempSync, openSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { Program } from './program.js';
import type { Command } from './run.js';

/** An empty folder that lasts as long as the running test. */
export function scratchFolder(): string {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'surewrite-')));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** A path, not yet created, in a scratch folder of its own. */
export function scratchPath(name = 'file'): string {
  return join(scratchFolder(), name);
}

/** A descriptor that lasts as long as the running test. */
export function scratchDescriptor(path: string, flags: string | number): number {
  const fd = openSync(path, flags);
  onTestFinished(() => closeSync(fd));
  return fd;
}

/** A real pipe that nobody reads yet: `fd` is its writing end, and `path` opens it again. */
export function scratchPipe({ blocking }: { blocking: boolean }): { fd: number; path: string } {
  const path = scratchPath('pipe');
  execFileSync('mkfifo', [path]);
  scratchDescriptor(path, constants.O_RDONLY | constants.O_NONBLOCK);
  const fd = scratchDescriptor(path, constants.O_WRONLY | (blocking ? 0 : constants.O_NONBLOCK));
  return { fd, path };
}

/** The test may have unmounted it already. */
function unmountAtEnd(folder: string): void {
  onTestFinished(() => void spawnSync('umount', ['-l', folder]));
}

export function mountShare(back: string, front: string): void {
  execFileSync('bindfs', ['--no-allow-other', '-o', 'attr_timeout=0', back, front]);
  unmountAtEnd(front);
}

/** Runs `mount` with these arguments, for as long as the running test. The last is the place. */
export function mount(...args: [...string[], string]): void {
  execFileSync('mount', args);
  unmountAtEnd(args.at(-1)!);
}

/** A folder that is a volume of its own, of a size such as `1m`. */
export function scratchVolume(size = '64m'): string {
  const folder = scratchFolder();
  mount('-t', 'tmpfs', '-o', `size=${size}`, 'tmpfs', folder);
  return folder;
}

/** A program that is killed when the running test ends, if it has not ended by then. */
export function scratchProgram(command: Command, options?: SpawnOptions): Program {
  const program = new Program(command, options);
  onTestFinished(() => program[Symbol.asyncDispose]());
  return program;
}

/** A FUSE mount of a folder. What is written into `back` is to `front` another machine's work. */
export function scratchShare(): { front: string; back: string } {
  const [front, back] = [scratchFolder(), scratchFolder()];
  mountShare(back, front);
  return { front, back };
}
