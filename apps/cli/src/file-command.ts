import { spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { constants } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { OptionError, writeFull } from '@surewrite/core';
import { explain, mayStartPrograms, withinLimits } from '@surewrite/core/internal';
import { isWindows } from '@surewrite/fs';
import type { Job } from '@surewrite/hot-folder';
import { printNote, STDERR } from './output.js';
import { parseTemplate, type Template } from './placeholders.js';
import { ProcessTree } from './process-tree.js';
import { checkProgram, endOrphans } from './programs.js';
import { findProgram, toLaunch, type Launch } from './windows-programs.js';

const TAIL_BYTES = 4096;
/** From SIGTERM to SIGKILL. */
export const KILL_AFTER_MS = 5000;
/** A daemon that the command started may keep its pipes open for ever. */
const LAST_WORDS_MS = 500;

/** A service manager signals all of a service's processes, in no fixed order. */
const STOP_SPREAD_MS = 1000;
/** A stop signal that came before a command's exit may reach the event loop just after it. */
const SIGNAL_LAG_MS = 50;
const STOP_SIGNALS = ['SIGHUP', 'SIGINT', 'SIGTERM', 'SIGKILL'] as const;
const NO_ROOM = /No space left on device|Disk quota exceeded/;

/** Also as a shell or a JVM passes it on. */
function stopSignalOf({ signalCode, exitCode }: ChildProcess): string | undefined {
  return STOP_SIGNALS.find((it) => signalCode === it || exitCode === 128 + constants.signals[it]);
}

/** A command line that is run, without a shell, for one file after another. */
export class FileCommand {
  readonly #program: string;
  readonly #template: Template;
  readonly #launch: (args: string[]) => Launch;
  readonly #running = new Set<ProcessTree>();
  readonly #beforeOutput: () => void;
  #stoppedAt = -Infinity;

  /** Refuses now what would otherwise fail for every file. */
  constructor([program, ...args]: string[], beforeOutput: () => void) {
    if (!program) throw new OptionError('command', 'is missing; put it after --');
    if (!mayStartPrograms)
      throw new OptionError('command', 'cannot be run unless Node has --allow-child-process');
    if (!isWindows) checkProgram(program);
    const path = isWindows && findProgram(program, args);
    this.#launch = (filled) =>
      path ? toLaunch(path, filled, args) : { file: program, args: filled };
    this.#program = program;
    this.#template = parseTemplate(program, args);
    this.#beforeOutput = beforeOutput;
    for (const warning of this.#template.warnings) printNote(warning);
  }

  async run(job: Job): Promise<void> {
    if (job.rawPath) throw new Error('Its name is not UTF-8, so it cannot be passed to a command');
    if (job.interrupted) endOrphans(`SUREWRITE_ID=${job.id}`);
    const args = this.#template.fill(job.path);
    let child, stderr;
    try {
      child = this.#spawn(job, args);
      stderr = await this.#supervise(child, job.signal);
    } catch (cause) {
      const error = new Error(`Cannot run ${this.#program}: ${explain(cause)}`, { cause });
      throw Object.assign(error, { code: 'ERR_TRY_LATER' });
    }
    if (child.exitCode === 0 && !job.signal.aborted) return;
    const how = child.signalCode
      ? `was ended by ${child.signalCode}`
      : `exited with status ${child.exitCode}`;
    const endedAt = performance.now();
    await sleep(SIGNAL_LAG_MS);
    // A command may catch the signal that stops the service, and then end with any status.
    const isRecent = endedAt - this.#stoppedAt < STOP_SPREAD_MS;
    // As `child_process` describes it, so that the hot folder can tell who is to blame.
    throw Object.assign(new Error(`${this.#program} ${how}`), {
      code: NO_ROOM.test(stderr) ? 'ERR_TRY_LATER' : 'ERR_COMMAND',
      status: child.exitCode,
      signal: stopSignalOf(child) ?? (isRecent ? 'SIGTERM' : null),
      stderr,
      stack: undefined,
    });
  }

  /** The service has been told to stop, and its commands may have been too. */
  noteStop(): void {
    this.#stoppedAt = performance.now();
  }

  killAll(): void {
    for (const tree of this.#running) tree.signal('SIGKILL');
  }

  #spawn(job: Job, filled: string[]): ChildProcess {
    const { file, args, env, windowsVerbatimArguments } = this.#launch(filled);
    return spawn(file, args, {
      stdio: ['ignore', 'pipe', 'pipe'],
      // In a group of its own, which Ctrl-C does not reach and a timeout ends as a whole.
      detached: !isWindows,
      // There a hidden console of its own keeps Ctrl-C away.
      windowsHide: true,
      windowsVerbatimArguments,
      env: {
        ...process.env,
        ...env,
        SUREWRITE_ID: job.id,
        SUREWRITE_RELATIVE_PATH: job.relativePath,
        SUREWRITE_ATTEMPT: String(job.attempt),
        SUREWRITE_INTERRUPTED: job.interrupted ? '1' : '0',
      },
    });
  }

  /** Returns the end of the error output. */
  async #supervise(child: ChildProcess, signal: AbortSignal): Promise<string> {
    await once(child, 'spawn');
    const tree = new ProcessTree(child.pid!);
    let tail = Buffer.alloc(0);
    let killer: NodeJS.Timeout | undefined;
    signal.addEventListener('abort', () => {
      tree.signal('SIGTERM');
      killer = setTimeout(() => tree.signal('SIGKILL'), KILL_AFTER_MS);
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
    this.#running.add(tree);
    const relayed = Promise.allSettled([relay(child.stdout!), relay(child.stderr!)]);
    await once(child, 'exit');
    isRunning = false;
    await withinLimits(relayed, { timeoutMs: LAST_WORDS_MS }).catch(() => {
      for (const stream of [child.stdout, child.stderr]) stream?.destroy();
    });
    clearTimeout(killer);
    if (signal.aborted) tree.signal('SIGKILL');
    tree.release();
    this.#running.delete(tree);
    return tail.toString();
  }
}
