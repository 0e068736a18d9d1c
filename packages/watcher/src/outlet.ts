import type { EventEmitter } from 'node:events';
import { Queue } from '@surewrite/core/internal';
import type { WatchEvent } from './events.js';
import { emitSafely } from '@surewrite/core/internal';

/** With this many events not yet taken, the trees stop looking. */
const HIGH_WATER_MARK = 256;
/** Raw events cannot be made up for by a later look, so they are given more room. */
const MOST_RAW_EVENTS = 65_536;

const NOT_NEWS: unknown[] = ['error', 'newListener', 'removeListener'];

/** Hands events to listeners and to `for await`, and keeps them while nobody takes them. */
export class Outlet {
  readonly #emitter: EventEmitter;
  readonly #onRoom: () => void;
  readonly #onTaken: (event: WatchEvent) => void;
  readonly #forListeners = new Queue<WatchEvent>();
  #forLoop: Queue<WatchEvent> | undefined;
  readonly #waitingLoops = new Queue<(event: WatchEvent | undefined) => void>();
  #isPaused = false;
  #isClosed = false;
  #isFlushDue = false;

  constructor(
    emitter: EventEmitter,
    events: { onRoom: () => void; onTaken: (event: WatchEvent) => void },
  ) {
    this.#emitter = emitter;
    this.#onRoom = events.onRoom;
    this.#onTaken = events.onTaken;
    emitter.on('newListener', () => this.#flushSoon());
  }

  get hasRoom(): boolean {
    return !this.#isPaused && this.#size < HIGH_WATER_MARK;
  }

  get hasRoomForRaw(): boolean {
    return this.#size < MOST_RAW_EVENTS;
  }

  get #size(): number {
    return this.#forListeners.size + (this.#forLoop?.size ?? 0);
  }

  get hasLoop(): boolean {
    return this.#forLoop !== undefined;
  }

  push(event: WatchEvent): void {
    this.#forListeners.push(event);
    this.#flushSoon();
  }

  setPaused(isPaused: boolean): void {
    this.#isPaused = isPaused;
    this.#flushSoon();
  }

  /** Undefined once it is closed. */
  next(): Promise<WatchEvent | undefined> {
    if (this.#isClosed) return Promise.resolve(undefined);
    this.#forLoop ??= new Queue();
    this.#flushSoon();
    return new Promise((resolve) => this.#waitingLoops.push(resolve));
  }

  close(): void {
    this.#isClosed = true;
    while (this.#waitingLoops.size > 0) this.#waitingLoops.shift()!(undefined);
  }

  /** Never at once: a listener may call back into a tree that is halfway through a change. */
  #flushSoon(): void {
    if (this.#isFlushDue) return;
    this.#isFlushDue = true;
    queueMicrotask(() => {
      this.#isFlushDue = false;
      this.#flush();
    });
  }

  #flush(): void {
    const isOpen = () => !this.#isPaused && !this.#isClosed;
    while (this.#forListeners.size > 0 && isOpen() && this.#hasConsumer()) {
      const event = this.#forListeners.shift()!;
      if (this.#forLoop) this.#forLoop.push(event);
      else this.#onTaken(event);
      emitSafely(this.#emitter, event);
    }
    while (this.#forLoop?.size && this.#waitingLoops.size > 0 && isOpen()) {
      const event = this.#forLoop.shift()!;
      this.#onTaken(event);
      this.#waitingLoops.shift()!(event);
    }
    if (this.hasRoom && isOpen()) this.#onRoom();
  }

  #hasConsumer(): boolean {
    return !!this.#forLoop || this.#emitter.eventNames().some((name) => !NOT_NEWS.includes(name));
  }
}
