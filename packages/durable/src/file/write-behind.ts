import type { Device } from './device.js';

/** Gathers writes that follow each other, and passes them on in whole blocks where it can. */
export class WriteBehind {
  readonly device: Device;
  readonly #blockSize: number;
  readonly #memory: Buffer;
  #start = 0;
  #used = 0;

  /** A `capacity` of 0 passes everything on at once. */
  constructor(device: Device, blockSize: number, capacity: number) {
    this.device = device;
    this.#blockSize = blockSize;
    this.#memory = Buffer.allocUnsafeSlow(capacity);
  }

  /** Takes the bytes if that needs no call. */
  tryToTake(bytes: Uint8Array, position: number): boolean {
    if (this.#used === 0) this.#start = position;
    const at = position - this.#start;
    if (at < 0 || at > this.#used || at + bytes.length > this.#limit) return false;
    this.#memory.set(bytes, at);
    this.#used = Math.max(this.#used, at + bytes.length);
    return true;
  }

  async write(bytes: Uint8Array, position: number): Promise<void> {
    if (this.tryToTake(bytes, position)) return;
    let done = 0;
    if (this.#used > 0 && position === this.#start + this.#used) {
      done = this.#limit - this.#used;
      this.tryToTake(bytes.subarray(0, done), position);
    }
    await this.flush();
    if (this.tryToTake(bytes.subarray(done), position + done)) return;
    const kept = this.#memory.length > 0 ? (position + bytes.length) % this.#blockSize : 0;
    await this.device.write(bytes.subarray(done, bytes.length - kept), position + done);
    this.tryToTake(bytes.subarray(bytes.length - kept), position + bytes.length - kept);
  }

  async flush(): Promise<void> {
    if (this.#used > 0) await this.device.write(this.#memory.subarray(0, this.#used), this.#start);
    this.#used = 0;
  }

  /** A full buffer ends at a block's end. */
  get #limit(): number {
    return Math.max(0, this.#memory.length - (this.#start % this.#blockSize));
  }
}
