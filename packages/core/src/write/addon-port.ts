import type { Addon, HandleKind, TaskCallback } from '@surewrite/native';
import { DescriptorPort, writeWithNode, type Descriptor } from './descriptor-port.js';
import { shouldYield } from './pause.js';
import type { Patience, PendingWrite, RoomWaiter } from './port.js';

const isWindows = process.platform === 'win32';

const toNativeTimeout = (ms: number) => (ms === Infinity ? -1 : Math.ceil(ms));

/** A descriptor, written with the addon's help. */
export class AddonPort extends DescriptorPort {
  readonly #addon: Addon;
  #kind: HandleKind | undefined;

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
      // A reader that keeps up makes room sooner than a refusal could be dealt with.
      if (patience === 'inline' && !shouldYield()) this.#addon.waitWritable(this.fd, 1);
      return this.#addon.writeNow(this.fd, pieces);
    }
    if (patience === 'background') return this.#start(pieces, position ?? -1, false);
    // Node's own write loses the Win32 error code, and garbles text on a console.
    if (isWindows) return this.#addon.write(this.fd, pieces, position ?? -1);
    return writeWithNode(this.fd, pieces, position);
  }

  #hasReader(): boolean {
    this.#kind ??= this.#addon.handleKind(this.fd);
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
