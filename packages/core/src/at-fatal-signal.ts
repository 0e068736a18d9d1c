// A signal with no listener ends the process at once, with no 'exit' event. To clean up first we
// must listen, and must hide that: many listeners end the process only if they are the only one.

type Signal = NodeJS.Signals;

const actions = new Map<Signal, Set<() => void>>();

// Tells our listener from the program's, also when there are two copies of this package.
const CLEANS_UP = Symbol.for('surewrite.cleansUp');
const listener = Object.assign(onSignal, { [CLEANS_UP]: true });

const killer: { kill: typeof killAfterActions } = process;
let realKill: typeof killAfterActions | undefined;

function programListens(signal: Signal): boolean {
  return process.listeners(signal).some((it) => !(CLEANS_UP in it));
}

function listenFirst(signal: Signal): void {
  if (!actions.has(signal)) return;
  // Added before it is removed, or for a moment the signal would have no listener.
  const wasListening = process.listeners(signal).includes(listener);
  process.prependListener(signal, listener);
  if (wasListening) process.off(signal, listener);
}

function stayFirst(event: string | symbol, added: object): void {
  if (actions.has(event as Signal) && !(CLEANS_UP in added)) {
    queueMicrotask(() => listenFirst(event as Signal));
  }
}

/** Node's own handler does this, but any listener removes that for good. */
function restoreTerminal(): void {
  if (process.getBuiltinModule('node:tty').isatty(0) && process.stdin.isRaw) {
    process.stdin.setRawMode(false);
  }
}

function die(signal: Signal): void {
  // First, so that another signal can end an action that hangs.
  for (const name of actions.keys()) process.off(name, listener);
  for (const action of actions.get(signal) ?? []) action();
  if (process.listenerCount(signal) > 0) return; // The other copy is next.
  try {
    restoreTerminal();
    (realKill ?? killer.kill)(process.pid, signal);
  } finally {
    // Process 1 of a container outlives its own signal, and Windows cannot send SIGHUP.
    process.exit(128 + process.getBuiltinModule('node:os').constants.signals[signal]);
  }
}

/** The usual end of a program's listener is to remove itself and send the signal again. */
function killAfterActions(pid: number, signal: string | number = 'SIGTERM'): true {
  const isFatal = actions.has(signal as Signal) && !programListens(signal as Signal);
  if (pid === process.pid && isFatal) die(signal as Signal);
  return realKill!(pid, signal);
}

function onSignal(signal: Signal): void {
  if (!programListens(signal)) return die(signal);
  process.off(signal, listener);
  queueMicrotask(() => listenFirst(signal));
  if (!realKill) [realKill, killer.kill] = [killer.kill, killAfterActions];
}

/** A signal that came during the last of the work is heard only if the event loop turns again. */
function turnOnceMore(): void {
  setImmediate(() => {});
}

function forget(signal: Signal, action: () => void): void {
  if (!actions.get(signal)?.delete(action) || actions.get(signal)!.size > 0) return;
  actions.delete(signal);
  process.off(signal, listener);
  if (actions.size > 0) return;
  process.off('newListener', stayFirst).off('beforeExit', turnOnceMore);
  if (killer.kill === killAfterActions) [killer.kill, realKill] = [realKill!, undefined];
}

/**
 * Runs `action` when one of `signals` is about to end the process, which then dies of it. A program
 * that listens for the signal decides for itself whether to end. Returns the undo.
 */
export function atFatalSignal(signals: readonly Signal[], action: () => void): () => void {
  if (actions.size === 0) process.on('newListener', stayFirst).once('beforeExit', turnOnceMore);
  for (const signal of signals) {
    const isNew = !actions.has(signal);
    actions.set(signal, (actions.get(signal) ?? new Set()).add(action));
    if (isNew) listenFirst(signal);
  }
  return () => signals.forEach((signal) => forget(signal, action));
}
