// What the tracker makes of the results of a check.
import { compare, isSameFile, type Stamp } from '@surewrite/fs';
import type { Known } from '../index/file-index.js';
import {
  NO_EFFECTS,
  type Effect,
  type NameState,
  type Obstacle,
  type Outcome,
  type Phase,
  type ResultInput,
  type Situation,
} from './state.js';

/** A name may be missing for this long without being removed, as while an editor saves. */
const GRACE_MS = 100;
/** While new folders are being scanned, in which it may turn up. */
const LONGEST_GRACE_MS = 10_000;
const SHORTEST_PAUSE_MS = 20;

const BEING_CHECKED: Obstacle = { reason: 'changing', message: 'being checked' };

type Of<Type> = Extract<ResultInput, { type: Type }>;
type Unfinished = Extract<Phase, { is: 'unfinished' }>;

function unfinished({ phase }: NameState, now: number): Unfinished {
  if (phase.is === 'unfinished') return phase;
  return { is: 'unfinished', since: now, obstacle: BEING_CHECKED, reported: [] };
}

function isNewVersion(state: NameState, known: Known, stamp: Stamp, keepsInodes: boolean): boolean {
  if (known.isDueAs) return true;
  const difference = compare(known, stamp, keepsInodes);
  if (difference === 'none') return false;
  if (difference === 'content' || state.wasWritten) return true;
  const isCtimeHarmless = state.isCtimeExplained || (state.hadAttributesSet && !state.hadWriter);
  return difference === 'doubtful' && !isCtimeHarmless;
}

export function onFile(before: NameState, stamp: Stamp, situation: Situation): Outcome {
  const { now, keepsInodes } = situation;
  const effects: Effect[] = [];
  // It was taken for finished at the start, and a writer has since shown that it was not.
  const wasMisjudged = before.wasOpenAtStart && situation.known?.isInitial;
  const known = wasMisjudged ? undefined : situation.known;
  if (wasMisjudged) effects.push({ type: 'record', known });

  const latest = before.seen ?? known;
  const difference = latest && compare(latest, stamp, keepsInodes);
  if (!latest && !before.isNameTold && !wasMisjudged) {
    effects.push({ type: 'raw', event: 'created', isFolder: false });
  } else if (difference && difference !== 'none' && !before.isChangeTold) {
    const event = difference === 'attributes' ? difference : 'changed';
    effects.push({ type: 'raw', event, isFolder: false });
  }

  if (known && !isNewVersion(before, known, stamp, keepsInodes)) {
    if (known.changed !== stamp.changed) {
      effects.push({ type: 'record', known: { ...stamp, isInitial: known.isInitial } });
    }
    return { state: undefined, effects };
  }
  if (known && !isSameFile(known, stamp)) effects.push({ type: 'departed' });
  const phase = unfinished(before, now);
  const state: NameState = {
    ...before,
    // A file that is still growing is slow, not stalled.
    phase: difference === 'content' ? { ...phase, since: now } : phase,
    seen: stamp,
    wasWritten: before.wasWritten || (!!known && compare(known, stamp, keepsInodes) === 'content'),
    isNameTold: true,
    isChangeTold: false,
  };
  return { state, next: 'ask-if-ready', effects };
}

export function onNothing(before: NameState, input: Of<'nothing'>, situation: Situation): Outcome {
  const { now, known, isKnownFolder, rules } = situation;
  const { scansRunning, scansEnded } = input;
  const isNameTold = before.isNameTold && !input.isOther;
  if (!known && !isKnownFolder && !(isNameTold && rules.tellsEveryName)) {
    return { state: undefined, effects: NO_EFFECTS };
  }
  if (before.phase.is !== 'missing') {
    const state: NameState = {
      ...before,
      isNameTold,
      phase: { is: 'missing', since: now, scansEnded },
    };
    return { state, next: GRACE_MS, effects: [{ type: 'departed' }] };
  }

  const { phase } = before;
  const missingMs = now - phase.since;
  const again = (next: number, state = before) => ({ state, next, effects: NO_EFFECTS });
  if (missingMs < GRACE_MS) return again(GRACE_MS - missingMs);
  if (missingMs < LONGEST_GRACE_MS) {
    if (scansRunning > 0) return again(SHORTEST_PAUSE_MS);
    // To the back of the queue, behind what those scans have found.
    if (scansEnded !== phase.scansEnded)
      return again(0, { ...before, phase: { ...phase, scansEnded } });
  }
  return { state: before, next: 'confirm-gone', effects: NO_EFFECTS };
}

export function onNotReady(
  before: NameState,
  input: Of<'not-ready' | 'failed'>,
  { now, rules, longestPauseMs }: Situation,
): Outcome {
  const { obstacle } = input;
  const phase = { ...unfinished(before, now), obstacle };
  const state = { ...before, phase };
  if (input.type === 'not-ready' && input.remainingMs !== undefined) {
    return { state, next: input.remainingMs, effects: NO_EFFECTS };
  }

  const effects: Effect[] = [];
  const sayOnce = (topic: string, effect: Effect) => {
    if (phase.reported.includes(topic)) return;
    phase.reported = [...phase.reported, topic];
    effects.push(effect);
  };
  if (input.type === 'failed' && input.error) {
    sayOnce(input.error.code, { type: 'report', error: input.error });
  }
  const untilStalledMs = phase.since + rules.stalledAfterMs - now;
  if (untilStalledMs <= 0 && obstacle.reason !== 'changing') {
    sayOnce(obstacle.reason, { type: 'stalled', obstacle });
  }
  // Soon after a change, since a close is told just before it takes effect; then ever more rarely.
  const pauseMs = Math.max(SHORTEST_PAUSE_MS, Math.min(now - before.changedAt, longestPauseMs));
  return { state, next: untilStalledMs > 0 ? Math.min(pauseMs, untilStalledMs) : pauseMs, effects };
}
