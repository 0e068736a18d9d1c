import type { Addon, HandleKind, TaskCallback } from '@surewrite/native';
import { DescriptorPort, writeWithNode, type Descriptor } from './descriptor-port.js';
import type { Patience, PendingWrite, Port, RoomWaiter } from './port.js';

const isWindows = process.platform === 'win32';

/** A reader that keeps up makes room sooner than the event loop could come back to us. */
const READER_PATIENCE_MS = 2;
/** With small calls, a pipe's usual 64 KiB has writer and reader waking each other all the time. */
const BUSY_PIPE_BYTES = 2 ** 20;
/** Pipe memory has a quota for each account, so only a pipe that has carried this much grows. */
const BUSY_AFTER_BYTES = 2 ** 21;

const toNativeTimeout = (ms: number) => (ms === Infinity ? -1 : Math.ceil(ms));

/** A descriptor, written with the addon's help. */
export class AddonPort extends DescriptorPort {
  readonly #addon: Addon;
  #knownKind: HandleKind | undefined;
  #bytesUntilBusy = BUSY_AFTER_BYTES;

  constructor(descriptor: Descriptor, addon: Addon) {
    super(descriptor);
    this.#addon = addon;
  }

  get room(): RoomWaiter | undefined {
    if (isWindows) return undefined;
    const addon = this.#addon;
    return {
      waitSync: (timeoutMs) => addon.waitWritable(this.fd, toNativeTimeout(timeoutMs)),
      wait: (callback) => {
        const task = addon.startWaitWritable(this.fd, callback);
        return () => addon.cancelTask(task);
      },
    };
  }

  write(
    pieces: Uint8Array[],
    position: number | undefined,
    patience: Patience,
  ): number | PendingWrite {
    if (patience !== 'blocking' && position === undefined && this.#hasReader()) {
      // Win32 cannot try a write without waiting, so there it gets a thread.
      if (isWindows) return this.#start(pieces, -1, true);
      return this.#addon.writeNow(this.fd, pieces);
    }
    if (patience === 'background') return this.#start(pieces, position ?? -1, false);
    // Node's own write loses the Win32 error code, and garbles text on a console. For standard
    // output and error, it may also lead into a test's mock of the file system.
    if (isWindows || this.key <= 2) return this.#addon.write(this.fd, pieces, position ?? -1);
    return writeWithNode(this.fd, pieces, position);
  }

  get writeEach(): Port['writeEach'] {
    if (isWindows || (this.#kind !== 'pipe' && this.#kind !== 'socket')) return undefined;
    return (pieces, mayLinger) => {
      const count = this.#addon.writeEach(this.fd, pieces, mayLinger ? READER_PATIENCE_MS : 0);
      if ((this.#bytesUntilBusy -= count) <= 0) {
        this.#bytesUntilBusy = Infinity;
        this.#addon.growPipe(this.fd, BUSY_PIPE_BYTES);
      }
      return count;
    };
  }

  get #kind(): HandleKind {
    return (this.#knownKind ??= this.#addon.handleKind(this.fd));
  }

  #hasReader(): boolean {
    return this.#kind !== 'file' && this.#kind !== 'device' && this.#kind !== 'directory';
  }

  #start(pieces: Uint8Array[], position: number, ownThread: boolean): PendingWrite {
    let report: TaskCallback;
    const task = this.#addon.startWrite(this.fd, pieces, position, ownThread, (...outcome) =>
      report(...outcome),
    );
    return {
      count: new Promise((resolve, reject) => {
        report = (error, count) => (error ? reject(error) : resolve(count!));
      }),
      endsByItself: !ownThread,
      join: (timeoutMs) => this.#addon.joinTask(task, toNativeTimeout(timeoutMs)),
      cancel: () => this.#addon.cancelTask(task),
    };
  }
}
