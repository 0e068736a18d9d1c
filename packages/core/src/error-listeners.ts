import type { EventEmitter } from 'node:events';

type Listener = ((error: Error) => void) & { listener?: { name: string } };

const ignore = () => {};

/** Keeps a stream's `'error'` from being an uncaught exception. */
export function silence(stream: EventEmitter): void {
  if (!stream.listeners('error').includes(ignore)) stream.on('error', ignore);
}

const behindLoggers = new WeakSet<EventEmitter>();

/** What pipes into this stream is a logger's doing, which passes no error on to the program. */
export function markAsBehindLogger(stream: EventEmitter): void {
  behindLoggers.add(stream);
}

/** Without the listeners of `pipe`, `pipeline`, `finished` and `pump`. */
function withoutPlumbing(stream: EventEmitter, listeners: Listener[]): Listener[] {
  if (!stream.listeners('finish').some((it) => it.name === 'onfinish')) return listeners;
  // By its text too, because programs like this name.
  const isPipelines = (it: Listener) =>
    it.name === 'onError' && String(it).includes('STREAM_PREMATURE_CLOSE');
  return listeners.filter((it) => it.name !== 'onerror' && !isPipelines(it));
}

/** Without ours, and without those with which a `Console` or a logger swallows the errors. */
function errorListeners(stream: EventEmitter): Listener[] {
  const all = stream.rawListeners('error') as Listener[];
  const listeners = all.filter((it) => it !== ignore && it.listener?.name !== 'noop');
  return behindLoggers.has(stream) ? withoutPlumbing(stream, listeners) : listeners;
}

/** Whether the program itself would hear an `'error'` of this stream. */
export function programListens(stream: EventEmitter): boolean {
  // Each `pipe()` adds a listener too, which only stops the flow and passes the error on.
  const pipes = stream.listeners('unpipe').filter((it) => it.name === 'onunpipe').length;
  return errorListeners(stream).length > (behindLoggers.has(stream) ? 0 : pipes);
}

/** Whether an `'error'` would be neither heard nor thrown. */
export function isMuted(stream: EventEmitter): boolean {
  return stream.listenerCount('error') > 0 && errorListeners(stream).length === 0;
}

/**
 * Gives the program an error that the stream outlives, and returns whether it listened. `emit` would
 * also reach `pipe`, `pipeline`, `finished` and `pump`, which take any error for the end.
 */
export function tellProgram(stream: EventEmitter, error: Error): boolean {
  const listeners = withoutPlumbing(stream, errorListeners(stream));
  for (const listener of listeners) listener.call(stream, error);
  return listeners.length > 0;
}
