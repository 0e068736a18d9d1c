import type { Actor, Step } from '../story/story.js';
import { perform, type Hands } from './actions.js';
import type { Supervisor } from './supervisor.js';
import type { World } from './world.js';

/** An actor stops waiting for calls of ours that do not come. */
const CALL_PATIENCE_MS = 1500;
/** So that no two steps have the same time. */
const STEP_MS = 0.001;

/** Plays the actors of a story. */
export class Cast {
  readonly #world: World;
  #playing = 0;

  constructor(world: World, supervisor: Supervisor, actors: Actor[]) {
    this.#world = world;
    for (const [index, actor] of actors.entries()) {
      const name = String.fromCharCode(65 + index);
      let blocks = 0;
      const nextBlock = () => `${name}${++blocks}`.padEnd(8, '.');
      this.#playing++;
      this.#play(name, actor, { world, supervisor, calls: world.addSender(), nextBlock }, 0);
    }
  }

  get isDone(): boolean {
    return this.#playing === 0;
  }

  #play(name: string, actor: Actor, hands: Hands, index: number): void {
    const world = this.#world;
    const step = actor.steps[index];
    if (!step) {
      if (hands.calls.descriptors.size > 0) world.say(name, 'exits, which closes its file');
      hands.calls.closeAll();
      return void this.#playing--;
    }
    const act = (when = '') => {
      world.timeline.now += STEP_MS;
      const outcome = perform(hands, step.action) ? '' : ', which fails';
      world.say(actor.role === 'fate' ? 'fate' : name, step.action.join(' ') + outcome + when);
      this.#play(name, actor, hands, index + 1);
    };
    world.timeline.outsideAfter(step.waitMs, () => {
      if (step.calls === 0) act();
      else this.#afterCalls(step, act);
    });
  }

  #afterCalls({ calls: count, callName }: Step, act: (when?: string) => void): void {
    const { timeline, callListeners } = this.#world;
    const listener = (name: string, [first]: unknown[]) => {
      if (name !== (callName ?? name) || --count > 0) return;
      cancel();
      callListeners.delete(listener);
      const call = typeof first === 'string' ? `${name} ${first}` : name;
      timeline.outsideAfter(0, () => act(` (just before our ${call})`));
    };
    const cancel = timeline.outsideAfter(CALL_PATIENCE_MS, () => {
      callListeners.delete(listener);
      act();
    });
    callListeners.add(listener);
  }
}
