import { writeFullSync } from './write/write-full.js';

const actions = new Set<() => void>();

function runActions(): void {
  for (const action of actions) action();
}

/** Runs `action` on `process.exit`, an uncaught exception or a normal end. Returns the undo. */
export function atExit(action: () => void): () => void {
  // First, because a listener that calls process.exit itself keeps the later ones from running.
  if (actions.size === 0) process.prependListener('exit', runActions);
  actions.add(action);
  return () => {
    actions.delete(action);
    if (actions.size === 0) process.off('exit', runActions);
  };
}

/** Whether 'exit' is being emitted, after which no timer or promise will run. */
export function isExiting(): boolean {
  return (process as { _exiting?: boolean })._exiting === true;
}

/** Standard error may be the very pipe that has stalled. */
const PRINT_LIMIT_MS = 250;

/** For an error that the program does not listen for. */
export function printError(error: Error): void {
  try {
    writeFullSync(2, `surewrite: ${error.message}\n`, { timeoutMs: PRINT_LIMIT_MS });
  } catch {
    // Standard error is gone too, and there is nowhere else to say it.
  }
}

type ReallyExit = (status: number) => void;

/** Has the last word on the status of `process.exit`. Returns the call that skips all listeners. */
export function correctExitStatus(correct: (status: number) => number): ReallyExit {
  const inner = process as unknown as { reallyExit: ReallyExit };
  const reallyExit = inner.reallyExit.bind(process);
  return (inner.reallyExit = (status) => reallyExit(correct(status)));
}

let isFailed = false;

/** Also where a listener of `'exit'` sets the code to 0 or exits with it, as mocha's does. */
function failProcess(): void {
  const fail = () => void (process.exitCode ||= 1);
  if (isExiting()) fail();
  if (isFailed) return;
  isFailed = true;
  correctExitStatus((status) => status || 1);
  const failLast = () => process.off('exit', fail).on('exit', fail);
  failLast().on('beforeExit', failLast);
}

/** For lost output that no caller is left to hear of: says it, and makes the process fail. */
export function reportLoss(error: Error): void {
  failProcess();
  printError(error);
}
