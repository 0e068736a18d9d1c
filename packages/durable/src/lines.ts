import type { WaitOptions } from '@surewrite/core';
import { withinLimits } from '@surewrite/core/internal';

interface Line<Member> {
  first: Member;
  /** Each with the function that wakes it. Most lines have none. */
  waiting?: Map<Member, () => void>;
}

/** Lets the calls for each path go one at a time, in order. A `Member` stands for one call. */
export class Lines<Member extends object> {
  readonly #lines = new Map<string, Line<Member>>();

  membersFor(path: string): Member[] {
    const line = this.#lines.get(path);
    return line ? [line.first, ...(line.waiting?.keys() ?? [])] : [];
  }

  /** Returns the wait for the earlier members, if there are any. Always `leave` afterwards. */
  join(path: string, member: Member, limits: WaitOptions): Promise<void> | undefined {
    const line = this.#lines.get(path);
    if (!line) return void this.#lines.set(path, { first: member, waiting: undefined });
    const waiting = (line.waiting ??= new Map<Member, () => void>());
    return withinLimits(new Promise((wake) => waiting.set(member, wake)), limits);
  }

  leave(path: string, member: Member): void {
    const line = this.#lines.get(path)!;
    if (line.first !== member) return void line.waiting!.delete(member);
    const [next] = line.waiting ?? [];
    if (!next) return void this.#lines.delete(path);
    const [first, wake] = next;
    line.first = first;
    line.waiting!.delete(first);
    wake();
  }
}
