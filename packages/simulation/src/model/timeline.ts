/** More tasks than this in one run mean that something spins. */
const MOST_TASKS = 200_000;

interface Task {
  at: number;
  action(): void;
}

/** A tick that a microtask asks for comes after all microtasks, and costs no system call. */
const microtasksDone = () => new Promise((resolve) => process.nextTick(resolve));

function enqueue(queue: Task[], task: Task): () => void {
  queue.splice(queue.findLastIndex(({ at }) => at <= task.at) + 1, 0, task);
  return () => {
    if (queue.includes(task)) queue.splice(queue.indexOf(task), 1);
  };
}

/** The virtual clock, and what is due by it. Times are in milliseconds. */
export class Timeline {
  now = 0;
  /** Turns of our event loops. */
  readonly #turns: Task[] = [];
  /** What other programs do, which may also fall between two blocking calls of ours. */
  readonly #outside: Task[] = [];
  #frozenUntil = 0;
  #taskCount = 0;

  /** Returns the function that cancels it. */
  turnAfter(delayMs: number, action: () => void): () => void {
    return enqueue(this.#turns, { at: this.now + delayMs, action });
  }

  /** Returns the function that cancels it. */
  outsideAfter(delayMs: number, action: () => void): () => void {
    return enqueue(this.#outside, { at: this.now + delayMs, action });
  }

  /** Our code stands still, as under SIGSTOP, while the others go on. */
  freeze(ms: number): void {
    this.#frozenUntil = Math.max(this.#frozenUntil, this.now + ms);
  }

  /** Time goes by inside one of our turns. */
  pass(ms: number): void {
    const end = this.now + ms;
    while (this.#outside[0] && this.#outside[0].at <= Math.max(end, this.#frozenUntil)) {
      this.#run(this.#outside.shift()!);
    }
    this.now = Math.max(this.now, end, this.#frozenUntil);
  }

  /** Runs what is due within `ms`, or until `isDone`. */
  async run(ms: number, isDone = () => false): Promise<void> {
    const end = this.now + ms;
    await Promise.resolve();
    await microtasksDone();
    while (!isDone()) {
      const turnAt = Math.max(this.#turns[0]?.at ?? Infinity, this.#frozenUntil);
      const outsideAt = this.#outside[0]?.at ?? Infinity;
      if (Math.min(turnAt, outsideAt) > end) return void (this.now = Math.max(this.now, end));
      if (outsideAt <= turnAt) {
        this.#run(this.#outside.shift()!);
        continue;
      }
      this.now = Math.max(this.now, turnAt);
      this.#run(this.#turns.shift()!);
      await microtasksDone();
    }
  }

  #run(task: Task): void {
    if (++this.#taskCount > MOST_TASKS) throw new Error('The run does not come to rest');
    this.now = Math.max(this.now, task.at);
    task.action();
  }
}
