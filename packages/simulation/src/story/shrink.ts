import { PLAIN } from './setup.js';
import type { Step, Story } from './story.js';

function* simplerSteps(steps: Step[]): Generator<Step[]> {
  for (const [index, step] of steps.entries()) {
    const next = steps[index + 1];
    yield steps.toSpliced(index, 1);
    // The rest may depend on when it happens.
    if (next && step.waitMs + step.calls > 0) {
      const merged = { ...next, waitMs: step.waitMs + next.waitMs, calls: step.calls + next.calls };
      merged.callName ??= step.callName;
      yield steps.toSpliced(index, 2, merged);
    }
    if (step.calls > 0) yield steps.with(index, { ...step, calls: 0 });
    if (step.waitMs > 0) yield steps.with(index, { ...step, waitMs: 0 });
  }
}

function* simplerStories(story: Story): Generator<Story> {
  const { setup, actors } = story;
  for (const index of actors.keys()) yield { ...story, actors: actors.toSpliced(index, 1) };
  for (const [name, plain] of Object.entries(PLAIN)) {
    if (Reflect.get(setup, name) !== plain) yield { ...story, setup: { ...setup, [name]: plain } };
  }
  for (const [index, actor] of actors.entries()) {
    for (const steps of simplerSteps(actor.steps)) {
      yield { ...story, actors: actors.with(index, { ...actor, steps }) };
    }
  }
}

/** Takes actors, options, steps and waits away for as long as the story still fails. */
export async function shrink(
  story: Story,
  fails: (story: Story) => Promise<boolean>,
): Promise<Story> {
  for (const simpler of simplerStories(story)) {
    if (await fails(simpler)) return shrink(simpler, fails);
  }
  return story;
}
