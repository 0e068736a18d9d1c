// What the tracker makes of news from the sources.
import { isSameFile } from '@surewrite/fs';
import {
  NO_EFFECTS,
  UNCHECKED,
  type ChangeInput,
  type Effect,
  type NameState,
  type Outcome,
  type Situation,
} from './state.js';

type Of<Type> = Extract<ChangeInput, { type: Type }>;

const isLeaving = ({ kind }: Of<'notice'>) => kind === 'deleted' || kind === 'moved-from';

/** From the notice, because a check would miss a file that lives for a moment. */
function passOnRaw(
  state: NameState,
  notice: Of<'notice'>,
  { known, rules }: Situation,
  effects: Effect[],
): NameState {
  const { kind, isFolder = false } = notice;
  // Whatever it was, a link or a FIFO too, it was there.
  if (isLeaving(notice) && !isFolder) state = { ...state, isNameTold: true };
  if (rules.tellsEveryName && (kind === 'deleted' || (kind === 'created' && state.hasMovedAway))) {
    effects.push({ type: 'remove', isTold: state.isNameTold });
    [state, known] = [UNCHECKED, undefined];
  }
  if (kind === 'written' || kind === 'attributes') {
    effects.push({ type: 'raw', event: kind === 'written' ? 'changed' : kind, isFolder });
    return { ...state, isChangeTold: true };
  }
  if (kind === 'created' && isFolder) effects.push({ type: 'enter-folder' });
  if (isFolder || (kind !== 'created' && kind !== 'moved-to')) return state;
  effects.push({ type: 'raw', event: state.isNameTold || known ? 'changed' : 'created', isFolder });
  return { ...state, isNameTold: true, isChangeTold: true };
}

function patienceWith(state: NameState, { kind, isFolder }: Of<'notice'>, situation: Situation) {
  // Where a notice does not say what it is about, the first check must.
  if (!situation.hasExactNotices && !state.seen) return 0;
  const isWrite =
    kind === 'written' ||
    kind === 'writer-closed' ||
    kind === 'touched' ||
    (kind === 'created' && !isFolder);
  return isWrite ? situation.rules.writePatienceMs : 0;
}

export function onNotice(before: NameState, notice: Of<'notice'>, situation: Situation): Outcome {
  const { kind, followsWrite = false, hadUnheardOpen = false } = notice;
  const effects: Effect[] = [];
  const told = notice.isRaw ? passOnRaw(before, notice, situation, effects) : before;
  if (isLeaving(notice)) {
    const isTold =
      (situation.known ?? situation.isKnownFolder) ||
      (situation.rules.tellsEveryName && told.isNameTold);
    // At once, so that behind a slow consumer only the names that exist take memory.
    if (!isTold || effects[0]?.type === 'remove') return { state: undefined, effects };
  }
  if (kind === 'moved-from') effects.push({ type: 'departed' });
  const state: NameState = {
    ...told,
    changedAt: situation.now,
    wasWritten:
      told.wasWritten ||
      followsWrite ||
      kind === 'written' ||
      kind === 'created' ||
      kind === 'moved-to',
    hadWriter: told.hadWriter || kind === 'writer-closed',
    hadAttributesSet: told.hadAttributesSet || kind === 'attributes',
    wasOpenAtStart: told.wasOpenAtStart || hadUnheardOpen,
    hasMovedAway: told.hasMovedAway || kind === 'moved-from',
  };
  return { state, next: patienceWith(before, notice, situation), effects };
}

export function onFound(
  before: NameState | undefined,
  { scan }: Of<'found'>,
  { now, hasExactNotices }: Situation,
): Outcome {
  const old = before ?? UNCHECKED;
  const state: NameState = {
    ...old,
    changedAt: now,
    isNameTold: old.isNameTold || scan === 'first',
    isCtimeExplained: old.isCtimeExplained || (!before && scan === 'routine' && hasExactNotices),
  };
  return { state, next: 0, effects: NO_EFFECTS };
}

export function onMovedHere(
  { from, known, isTold }: Of<'moved-here'>,
  { now }: Situation,
): Outcome {
  // What was heard at the old name may be about a successor there.
  const hasSuccessor = known && from?.seen && !isSameFile(known, from.seen);
  const state: NameState = {
    ...UNCHECKED,
    changedAt: now,
    wasWritten: !known || (!hasSuccessor && !!from?.wasWritten),
    wasOpenAtStart: from?.wasOpenAtStart ?? false,
    isCtimeExplained: true,
    isNameTold: isTold,
    isChangeTold: isTold,
  };
  return { state, next: 0, effects: NO_EFFECTS };
}
