import { clock } from '@surewrite/fs';
import fc from 'fast-check';
import { expect, onTestFinished, test, vi } from 'vitest';
import { Schedule } from './schedule.js';

const steps = fc.array(
  fc.record({
    action: fc.constantFrom('plan', 'plan', 'cancel', 'take', 'give back', 'wait'),
    index: fc.nat(99),
    ms: fc.constantFrom(0, 0, 1, 30, 100),
  }),
  { maxLength: 400, size: 'max' },
);

test('each planned item comes up once: not early, not while taken, and not if cancelled', () => {
  vi.useFakeTimers();
  onTestFinished(() => vi.useRealTimers());
  fc.assert(
    fc.property(steps, (story) => {
      const schedule = new Schedule(() => {});
      const items = Array.from({ length: 100 }, () => ({}));
      const [planned, taken] = [new Map(), new Set()];
      const take = () => {
        const item = schedule.take();
        expect(taken.has(item)).toBe(false);
        expect(planned.get(item)).toBeLessThanOrEqual(clock.now());
        planned.delete(item);
        taken.add(item);
      };
      for (const { action, index, ms } of story) {
        const item = items[index];
        if (action === 'plan') {
          schedule.plan(item, clock.now(), ms);
          planned.set(item, Math.min(planned.get(item) ?? Infinity, clock.now() + ms));
        }
        if (action === 'cancel' && planned.delete(item)) schedule.cancel(item);
        if (action === 'take' && schedule.hasDue) take();
        if (action === 'give back' && taken.delete(item)) schedule.giveBack(item);
        if (action === 'wait') vi.advanceTimersByTime(ms);
      }
      for (const item of taken) if (taken.delete(item)) schedule.giveBack(item);
      vi.advanceTimersByTime(120);
      while (schedule.hasDue) take();
      expect([planned.size, vi.getTimerCount()]).toEqual([0, 0]);
    }),
  );
});
