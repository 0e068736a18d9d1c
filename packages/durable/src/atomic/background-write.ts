import type { PathLike } from '@surewrite/core';
import { abortError } from '@surewrite/core/internal';
import { background, inBackground, outwaitShortage, run, type Steps } from '@surewrite/fs';
import { failure, toFilePath } from '../errors.js';
import { Input, SourceFailure, type Source } from '../source.js';
import { Spool } from '../spool.js';
import { findReplaceable } from '../target.js';
import { writeInPlace } from './in-place.js';
import { settle, type AtomicOptions, type Settings } from './options.js';
import { Turn } from './order.js';
import { replace } from './replace.js';
import { inSlot } from './slots.js';

function pour(input: Input | Spool, fd: number): Steps {
  return inBackground(async () => {
    let position = 0;
    for await (const batch of input.batches())
      position += await background.write(fd, batch, position);
  });
}

/** One call of `writeAtomic`. Thousands may start in one loop, so one that waits is kept small. */
export class BackgroundWrite {
  readonly settings: Settings;
  readonly path: string;
  readonly input: Input;
  readonly turn: Turn;

  constructor(
    path: PathLike,
    data: Source,
    options: AtomicOptions | BufferEncoding | undefined,
    readonly resolve: () => void,
    readonly reject: (error: unknown) => void,
  ) {
    this.settings = settle(options);
    this.path = toFilePath(path);
    this.input = new Input(data, this.settings.signal, this.settings.encoding);
    this.turn = new Turn(this.path);
  }

  start(): void {
    const earlier = this.turn.begin(this.settings.signal);
    if (earlier)
      earlier.then(
        () => this.#takeTurn(),
        (error) => this.#fail(error),
      );
    else this.#takeTurn();
  }

  async run(): Promise<void> {
    try {
      await run(this.#steps());
    } catch (error) {
      return this.#fail(error);
    }
    this.turn.end();
    this.resolve();
  }

  #takeTurn(): void {
    if (this.input.isStream) void this.run();
    else inSlot(this);
  }

  #fail(error: unknown): void {
    this.turn.end();
    this.input.abandon();
    this.reject(error instanceof SourceFailure ? error.cause : failure('write', this.path, error));
  }

  *#steps(): Steps {
    const { path, input, turn, settings } = this;
    if (settings.signal?.aborted) throw abortError(settings.signal);
    const target = yield* findReplaceable(path, settings);
    if (settings.inPlace && target.stats)
      return yield* inBackground(() => this.#overwrite(target.path));
    const plan = {
      ...settings,
      fill: (fd: number) => pour(input, fd),
      whole: input.wholeIfSmall(),
      // A create-only call has no earlier version to be put after.
      commit: settings.overwrite ? turn.commit.bind(turn) : undefined,
    };
    yield* outwaitShortage(path, plan, () => replace(target, plan));
  }

  async #overwrite(path: string): Promise<void> {
    const { input, turn, settings } = this;
    await using spool = new Spool(settings);
    await spool.fill(input);
    if (turn.isOvertaken) return;
    turn.isWritingInPlace = true;
    try {
      await run(writeInPlace(path, spool.size, { ...settings, fill: (fd) => pour(spool, fd) }));
    } finally {
      turn.isWritingInPlace = false;
    }
  }
}
