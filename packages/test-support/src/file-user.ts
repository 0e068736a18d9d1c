import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';

const tool = fileURLToPath(new URL('../build/file-user', import.meta.url));

export interface FileUser extends AsyncDisposable {
  pid: number;
  /** Resolves when the commands, listed in `tools/file-user.c`, have been carried out. */
  do(...commands: string[]): Promise<void>;
}

/** A second process that opens, writes and maps a file on command. */
export function startFileUser(path: string): FileUser {
  const child = spawn(tool, [path], { stdio: ['pipe', 'pipe', 'inherit'] });
  const closed = once(child, 'close');
  const answers = createInterface(child.stdout)[Symbol.asyncIterator]();
  return {
    pid: child.pid!,
    async do(...commands) {
      for (const command of commands) {
        child.stdin.write(`${command}\n`);
        if ((await answers.next()).done) throw new Error(`file-user failed at "${command}"`);
      }
    },
    async [Symbol.asyncDispose]() {
      child.stdin.end();
      await closed;
    },
  };
}
