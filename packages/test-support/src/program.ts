import { spawn, type ChildProcess, type SpawnOptions } from 'node:child_process';
import { once } from 'node:events';
import { root, type Command } from './run.js';

/** The first lines for a script that is to go on as an account that owns nothing. */
export const AS_NOBODY = `(await import('@surewrite/native')).loadAddon();
  process.setgroups([]); process.setgid(65534); process.setuid(65534);`;

/** A running program whose output so far can be read. */
export class Program implements AsyncDisposable {
  readonly child: ChildProcess;
  /** Resolves with the exit status, or the name of the signal. */
  readonly ended: Promise<number | string>;
  stderr = '';
  readonly #chunks: Buffer[] = [];

  /** `env` adds to this process's environment. */
  constructor([file, ...args]: Command, options: SpawnOptions = {}) {
    this.child = spawn(file, args, {
      cwd: root,
      ...options,
      env: { ...process.env, ...options.env },
    });
    this.child.stdout?.on('data', (chunk: Buffer) => this.#chunks.push(chunk));
    this.child.stderr?.on('data', (chunk: Buffer) => (this.stderr += chunk.toString()));
    this.ended = once(this.child, 'close').then(
      () => this.child.exitCode ?? this.child.signalCode!,
    );
  }

  get stdout(): Buffer {
    return Buffer.concat(this.#chunks);
  }

  /** The whole lines of standard output. */
  get lines(): string[] {
    return this.stdout.toString().split('\n').slice(0, -1);
  }

  get records(): unknown[] {
    return this.lines.map((line) => JSON.parse(line) as unknown);
  }

  /** Rejects if the program ends without having printed `text`. */
  async printed(text: string): Promise<void> {
    while (!this.stdout.includes(text)) {
      const outcome = await Promise.race([once(this.child.stdout!, 'data'), this.ended]);
      if (!Array.isArray(outcome)) throw new Error(`It ended with ${outcome}: ${this.stderr}`);
    }
  }

  stop(signal: NodeJS.Signals = 'SIGTERM'): Promise<number | string> {
    this.child.kill(signal);
    return this.ended;
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.stop('SIGKILL');
  }
}
