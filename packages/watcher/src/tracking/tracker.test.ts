import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { UNCHECKED } from './state.js';
import { track } from './tracker.js';

const V1 = { device: 1, inode: 7, born: 1, size: 5, modified: 10, changed: 10, attributes: 0 };
const GROWN = { ...V1, size: 9, modified: 20, changed: 20 };
const NEW_CTIME = { ...V1, changed: 20 };
const NEW_MODE = { ...NEW_CTIME, attributes: 1 };
const OTHER_FILE = { ...V1, inode: 8, changed: 20 };

const RULES = { tellsEveryName: false, writePatienceMs: 100, stalledAfterMs: 30_000 };
const SITUATION = {
  now: 1000,
  rules: RULES,
  known: undefined,
  isKnownFolder: false,
  keepsInodes: true,
  hasExactNotices: true,
  longestPauseMs: 5000,
};
const KNOWN = { known: V1 };
const EVERY_NAME = { rules: { ...RULES, tellsEveryName: true } };

const IN_USE = { reason: 'in-use', message: 'open for writing' };
const CHANGING = { reason: 'changing', message: 'still changing' };

const unchecked = (more) => ({ ...UNCHECKED, changedAt: 900, ...more });
const unfinished = (since, reported = [], more) =>
  unchecked({
    phase: { is: 'unfinished', since, obstacle: IN_USE, reported },
    seen: V1,
    isNameTold: true,
    ...more,
  });
const missing = (since) => unchecked({ phase: { is: 'missing', since, scansEnded: 0 } });

const notice = (kind, more) => ({ type: 'notice', kind, ...more });
const raw = (kind, more) => notice(kind, { isRaw: true, ...more });
const file = (stamp) => ({ type: 'file', stamp });
const nothing = (more) => ({ type: 'nothing', scansRunning: 0, scansEnded: 0, ...more });
const notReady = (obstacle, remainingMs) => ({ type: 'not-ready', obstacle, remainingMs });
const ready = { type: 'ready', evidence: 'closed' };

/** Such as "unfinished, ask-if-ready: raw changed". */
function summarize({ state, next, effects }) {
  const words = effects.map(({ type, event, replaced, isTold }) =>
    [type, event, replaced && 'replaced', isTold && 'told'].filter(Boolean).join(' '),
  );
  const head = [state?.phase.is ?? 'settled', next].filter((it) => it !== undefined).join(', ');
  return words.length > 0 ? `${head}: ${words.join(', ')}` : head;
}

function table(rows) {
  test.each(rows)('%s', (_, state, input, situation, expected, fields) => {
    const outcome = track(state, input, { ...SITUATION, ...situation });
    expect(summarize(outcome)).toBe(expected);
    if (fields) expect(outcome.state).toMatchObject(fields);
  });
}

// Each row: what it shows, the state, the input, the situation, and the outcome.
// prettier-ignore
describe('changes', () => table([
  ['a new file waits out the quiet time', undefined, notice('created'), {}, 'unchecked, 100', { wasWritten: true }],
  ['a new folder does not', undefined, notice('created', { isFolder: true }), {}, 'unchecked, 0'],
  ['nor does a file that is moved in', undefined, notice('moved-to'), {}, 'unchecked, 0', { wasWritten: true }],
  ['a close alone is no write', undefined, notice('writer-closed'), KNOWN, 'unchecked, 100', { wasWritten: false, hadWriter: true }],
  ['unless it stands for some', undefined, notice('writer-closed', { followsWrite: true }), KNOWN, 'unchecked, 100', { wasWritten: true }],
  ['a vague notice needs a check to say what it is', undefined, notice('touched'), { hasExactNotices: false }, 'unchecked, 0'],
  ['but not for a file that has had one', unfinished(0), notice('touched'), { hasExactNotices: false }, 'unfinished, 100'],
  ['an unfinished file that goes is forgotten', unfinished(0), notice('deleted'), {}, 'settled'],
  ['a known one gets a check', undefined, notice('deleted'), KNOWN, 'unchecked, 0'],
  ['one that moves may turn up', undefined, notice('moved-from'), KNOWN, 'unchecked, 0: departed'],
  ['a routine scan explains a ctime', undefined, { type: 'found', scan: 'routine' }, KNOWN, 'unchecked, 0', { isCtimeExplained: true }],
  ['not where no write would be heard', undefined, { type: 'found', scan: 'routine' }, { hasExactNotices: false }, 'unchecked, 0', { isCtimeExplained: false }],
  ['nor after a notice', unchecked(), { type: 'found', scan: 'routine' }, KNOWN, 'unchecked, 0', { isCtimeExplained: false }],
  ['a write during the first scan is of a file that was open', unchecked({ wasWritten: true }), { type: 'passed-over' }, {}, 'unchecked, 0', { wasOpenAtStart: true }],
  ['a rename carries its writes along', undefined, { type: 'moved-here', from: unchecked({ wasWritten: true }), known: V1, isTold: true }, {}, 'unchecked, 0', { wasWritten: true }],
  ["but not its successor's", undefined, { type: 'moved-here', from: unchecked({ wasWritten: true, seen: OTHER_FILE }), known: V1, isTold: true }, {}, 'unchecked, 0', { wasWritten: false }],
  ['the old name starts over', unfinished(0), { type: 'moved-away' }, {}, 'unchecked, 0', { seen: undefined }],
]));

// prettier-ignore
describe('raw events', () => table([
  ['a new name', undefined, raw('created'), {}, 'unchecked, 100: raw created'],
  ['a known name that is replaced', undefined, raw('moved-to'), KNOWN, 'unchecked, 0: raw changed'],
  ['a write', undefined, raw('written'), KNOWN, 'unchecked, 100: raw changed', { isChangeTold: true }],
  ['is not told again by the check', unchecked({ isChangeTold: true }), file(GROWN), KNOWN, 'unfinished, ask-if-ready'],
  ['a new folder', undefined, raw('created', { isFolder: true }), {}, 'unchecked, 0: enter-folder'],
  ['a deletion is told at once', undefined, raw('deleted'), EVERY_NAME, 'settled: remove told'],
  ['so is one that a new file shows', unchecked({ hasMovedAway: true, isNameTold: true }), raw('created'), EVERY_NAME, 'unchecked, 100: remove told, raw created'],
  ['an unfinished file that vanishes', unfinished(0), nothing(), EVERY_NAME, 'missing, 100: departed'],
]));

// prettier-ignore
describe('a check that finds a file', () => table([
  ['a new one', unchecked(), file(V1), {}, 'unfinished, ask-if-ready: raw created'],
  ['the known version', unchecked({ wasWritten: true }), file(V1), KNOWN, 'settled'],
  ['new content', unchecked(), file(GROWN), KNOWN, 'unfinished, ask-if-ready: raw changed'],
  ['another file', unchecked(), file(OTHER_FILE), KNOWN, 'unfinished, ask-if-ready: raw changed, departed'],
  ['a new inode number alone, on a share', unchecked(), file({ ...V1, inode: 8 }), { ...KNOWN, keepsInodes: false }, 'settled'],
  ['a new mode', unchecked(), file(NEW_MODE), KNOWN, 'settled: raw attributes, record'],
  ['a new mode after a write', unchecked({ wasWritten: true }), file(NEW_MODE), KNOWN, 'unfinished, ask-if-ready: raw attributes'],
  ['a new ctime that nothing explains', unchecked(), file(NEW_CTIME), KNOWN, 'unfinished, ask-if-ready: raw changed'],
  ['one that a rename explains', unchecked({ isCtimeExplained: true, isChangeTold: true }), file(NEW_CTIME), KNOWN, 'settled: record'],
  ['one that a chmod explains', unchecked({ hadAttributesSet: true, isChangeTold: true }), file(NEW_CTIME), KNOWN, 'settled: record'],
  ['unless a writer was there too', unchecked({ hadAttributesSet: true, hadWriter: true, isChangeTold: true }), file(NEW_CTIME), KNOWN, 'unfinished, ask-if-ready'],
  ['one that was renamed over another', unchecked(), file(V1), { known: { ...V1, isDueAs: 'replacement' } }, 'unfinished, ask-if-ready'],
  ['one that was open at the start', unchecked({ wasOpenAtStart: true }), file(V1), { known: { ...V1, isInitial: true } }, 'unfinished, ask-if-ready: record'],
  ['growth restarts the wait for a stall', unfinished(0, [], { isChangeTold: true }), file(GROWN), {}, 'unfinished, ask-if-ready', { phase: { since: 1000 } }],
  ['a second check does not', unfinished(0), file(V1), {}, 'unfinished, ask-if-ready', { phase: { since: 0 } }],
  ['a name that is back in time', missing(950), file(V1), KNOWN, 'settled'],
]));

// prettier-ignore
describe('a check that finds nothing', () => table([
  ['and nothing was known', unfinished(0), nothing(), {}, 'settled'],
  ['a known file gets some grace', unchecked(), nothing(), KNOWN, 'missing, 100: departed'],
  ['so does a folder', unchecked(), nothing(), { isKnownFolder: true }, 'missing, 100: departed'],
  ['within it', missing(960), nothing(), KNOWN, 'missing, 60'],
  ['after it', missing(900), nothing(), KNOWN, 'missing, confirm-gone'],
  ['while a new folder is scanned', missing(900), nothing({ scansRunning: 1 }), KNOWN, 'missing, 20'],
  ['just after that', missing(900), nothing({ scansEnded: 1 }), KNOWN, 'missing, 0', { phase: { scansEnded: 1 } }],
  ['scans cannot put it off for ever', missing(-9000), nothing({ scansRunning: 1 }), KNOWN, 'missing, confirm-gone'],
  ['confirmed', missing(900), { type: 'gone' }, KNOWN, 'unchecked: remove'],
]));

const LATE = { now: 30_000 };
const failed = { type: 'failed', obstacle: { reason: 'unreadable' }, error: { code: 'EIO' } };

// prettier-ignore
describe("ready-check's answer", () => table([
  ['a first version', unfinished(0), ready, {}, 'settled: announce'],
  ['a later one', unfinished(0), ready, KNOWN, 'settled: announce replaced'],
  ['one renamed to a name that was free again', unfinished(0), ready, { known: { ...V1, isDueAs: 'new' } }, 'settled: announce'],
  ['the quiet time is waited out', unfinished(0), notReady(CHANGING, 70), {}, 'unfinished, 70'],
  ['and is no stall, however long', unfinished(0), notReady(CHANGING, 3000), LATE, 'unfinished, 3000'],
  ['nor is a change during the check', unfinished(0), notReady(CHANGING), LATE, 'unfinished, 5000'],
  ['checks come soon after a change', unfinished(0, [], { changedAt: 999 }), notReady(IN_USE), {}, 'unfinished, 20'],
  ['and then ever more rarely', unfinished(0, [], { changedAt: 0 }), notReady(IN_USE), {}, 'unfinished, 1000'],
  ['but in time for the stall', unfinished(0), notReady(IN_USE), { now: 29_990 }, 'unfinished, 10'],
  ['a stall is told', unfinished(0), notReady(IN_USE), LATE, 'unfinished, 5000: stalled'],
  ['once for each reason', unfinished(0, ['in-use']), notReady(IN_USE), LATE, 'unfinished, 5000'],
  ['a failure is reported', unchecked(), failed, {}, 'unfinished, 100: report'],
  ['once for each code', unfinished(0, ['EIO']), failed, {}, 'unfinished, 100'],
]));

test('whatever comes, it changes no state in place and leaves no name without a next check', () => {
  const freeze = (state) => state && Object.freeze({ ...state, phase: Object.freeze(state.phase) });
  const kinds = [
    'created',
    'written',
    'attributes',
    'writer-closed',
    'deleted',
    'moved-from',
    'moved-to',
  ];
  const inputs = fc.constantFrom(
    ...kinds.flatMap((kind) => [notice(kind), raw(kind)]),
    ...[V1, GROWN, NEW_CTIME, NEW_MODE, OTHER_FILE].map(file),
    ...[nothing(), notReady(IN_USE), notReady(CHANGING, 5), failed, { type: 'recheck' }],
  );
  const situations = fc.constantFrom({}, KNOWN, EVERY_NAME, LATE);
  fc.assert(
    fc.property(fc.array(fc.tuple(inputs, situations), { maxLength: 30 }), (steps) => {
      let state;
      for (const [input, situation] of steps) {
        const outcome = track(freeze(state), input, { ...SITUATION, ...situation });
        ({ state } = outcome);
        expect(outcome.next === undefined).toBe(state === undefined);
        if (typeof outcome.next === 'number') expect(outcome.next).toBeGreaterThanOrEqual(0);
      }
    }),
  );
});
