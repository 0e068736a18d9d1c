import { execFileSync } from 'node:child_process';
import { closeSync, constants, mkdtempSync, openSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';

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

/** A FUSE mount of a folder. What is written into `back` is to `front` another machine's work. */
export function scratchShare(): { front: string; back: string } {
  const [front, back] = [scratchFolder(), scratchFolder()];
  execFileSync('bindfs', ['--no-allow-other', '-o', 'attr_timeout=0', back, front]);
  onTestFinished(() => void execFileSync('fusermount', ['-uz', front]));
  return { front, back };
}
