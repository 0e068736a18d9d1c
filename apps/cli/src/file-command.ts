import { spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { OptionError, writeFull } from '@surewrite/core';
import { explain, withinLimits } from '@surewrite/core/internal';
import type { Job } from '@surewrite/hot-folder';
import { STDERR } from './output.js';
import { checkProgram, endOrphans, kill } from './programs.js';

const TAIL_BYTES = 4096;
/** From SIGTERM to SIGKILL. */
export const KILL_AFTER_MS = 5000;
/** A daemon that the command started may keep its pipes open for ever. */
const LAST_WORDS_MS = 500;

const isWindows = process.platform === 'win32';
// Never inside a longer argument, which may be a script for some shell.
const PLACEHOLDER = /^([\w-]+=)?\{\}$/;

/** A command line that is run, without a shell, for one file after another. */
export class FileCommand {
  readonly #program: string;
  readonly #args: string[];
  readonly #running = new Set<ChildProcess>();
  readonly #beforeOutput: () => void;

  /** Refuses now what would otherwise send every file to `failed`. */
  constructor([program, ...args]: string[], beforeOutput: () => void) {
    if (!program) throw new OptionError('command', 'is missing; put it after --');
    if (!isWindows) checkProgram(program);
    const hasPlaceholder = args.some((arg) => PLACEHOLDER.test(arg));
    if (!hasPlaceholder && args.some((arg) => /(^|[\s"'/<])\{\}/.test(arg))) {
      throw new OptionError(
        'command',
        `must have {} as an argument of its own, as in sh -c 'wc "$1"' sh {}`,
      );
    }
    this.#program = program;
    this.#args = hasPlaceholder ? args : [...args, '{}'];
    this.#beforeOutput = beforeOutput;
  }

  async run(job: Job): Promise<void> {
    if (job.rawPath) throw new Error('Its name is not UTF-8, so it cannot be passed to a command');
    if (job.interrupted) endOrphans(`SUREWRITE_ID=${job.id}`);
    const args = this.#args.map((arg) =>
      PLACEHOLDER.test(arg) ? arg.slice(0, -2) + job.path : arg,
    );
    const child = spawn(this.#program, args, {
      stdio: ['ignore', 'pipe', 'pipe'],
      // In a group of its own, which Ctrl-C does not reach and a timeout ends as a whole.
      detached: !isWindows,
      env: {
        ...process.env,
        SUREWRITE_ID: job.id,
        SUREWRITE_RELATIVE_PATH: job.relativePath,
        SUREWRITE_ATTEMPT: String(job.attempt),
        SUREWRITE_INTERRUPTED: job.interrupted ? '1' : '0',
      },
    });
    const stderr = await this.#supervise(child, job.signal).catch((cause) => {
      throw new Error(`Cannot run ${this.#program}: ${explain(cause)}`, { cause });
    });
    if (child.exitCode === 0 && !job.signal.aborted) return;
    const how = child.signalCode
      ? `was ended by ${child.signalCode}`
      : `exited with status ${child.exitCode}`;
    throw Object.assign(new Error(`${this.#program} ${how}`), {
      code: 'ERR_COMMAND',
      stderr,
      stack: undefined,
    });
  }

  killAll(): void {
    for (const child of this.#running) signalGroup(child, 'SIGKILL');
  }

  /** Returns the end of the error output. */
  async #supervise(child: ChildProcess, signal: AbortSignal): Promise<string> {
    await once(child, 'spawn');
    let tail = Buffer.alloc(0);
    let killer: NodeJS.Timeout | undefined;
    signal.addEventListener('abort', () => {
      signalGroup(child, 'SIGTERM');
      killer = setTimeout(() => signalGroup(child, 'SIGKILL'), KILL_AFTER_MS);
    });
    let isRunning = true;
    const relay = async (stream: AsyncIterable<Buffer>) => {
      let hurry: (value?: unknown) => void = () => {};
      child.once('exit', () => hurry());
      for await (const chunk of stream) {
        if (stream === child.stderr) tail = Buffer.concat([tail, chunk]).subarray(-TAIL_BYTES);
        this.#beforeOutput();
        // That nobody reads our messages is no reason to fail a file.
        const written = writeFull(STDERR, chunk).catch(() => {});
        // Once it has exited, a slow reader of ours must not cost its last words.
        if (isRunning) await new Promise((resolve) => void written.then((hurry = resolve)));
      }
    };
    this.#running.add(child);
    const relayed = Promise.allSettled([relay(child.stdout!), relay(child.stderr!)]);
    await once(child, 'exit');
    isRunning = false;
    await withinLimits(relayed, { timeoutMs: LAST_WORDS_MS }).catch(() => {
      for (const stream of [child.stdout, child.stderr]) stream?.destroy();
    });
    clearTimeout(killer);
    if (signal.aborted) signalGroup(child, 'SIGKILL');
    this.#running.delete(child);
    return tail.toString();
  }
}

function signalGroup(child: ChildProcess, signal: NodeJS.Signals): void {
  kill(isWindows ? child.pid! : -child.pid!, signal);
}
