// Format 1 is JSON Lines: a header that describes the file, then a line for each thing that happened.
import { sep } from 'node:path';
import { inspect } from 'node:util';
import { FileError } from '@surewrite/core';
import { codeOf } from '@surewrite/core/internal';
import type { Evidence } from '@surewrite/ready-check';
import type { Failure } from '../events.js';

export const JOURNAL_NAME = '.surewrite-job';
/** The sidecar's name inside a claim, where the file's own may leave no room for a suffix. */
export const SIDECAR_NAME = '.surewrite-error';
export const VERSION = 1;
const MOST_CHARACTERS = 8192;

export interface Header {
  version: number;
  /** With forward slashes. */
  relativePath: string;
  size: number;
  /** The mtime in microseconds. */
  modified: number;
  evidence: Evidence;
  /** The markers and sidecars that are to travel with it, relative to the hot folder. */
  companions?: string[];
}

export type Outcome = 'done' | 'failed';

export type Entry =
  { startedAt: string } | { error: Failure } | { outcome: Outcome } | { filedAs: string };

/** One with no `error` that is not the successful last was cut off. */
export interface Attempt {
  startedAt: string;
  error?: Failure;
}

/** What the entries add up to. */
export class History {
  readonly attempts: Attempt[] = [];
  outcome: Outcome | undefined;
  /** The name under which filing was last begun. */
  filedAs: string | undefined;
  error: Failure | undefined;

  get interruptions(): number {
    return this.attempts.filter(({ error }) => !error).length;
  }

  get failures(): number {
    return this.attempts.length - this.interruptions;
  }

  add(entry: Entry): void {
    if ('startedAt' in entry) this.attempts.push({ startedAt: entry.startedAt });
    else if ('outcome' in entry) this.outcome = entry.outcome;
    else if ('filedAs' in entry) this.filedAs = entry.filedAs;
    else {
      this.error = entry.error;
      const last = this.attempts.at(-1);
      // These speak of the attempts so far, which stay as they were.
      if (last && entry.error.code !== 'ERR_INTERRUPTED') last.error ??= entry.error;
    }
  }
}

export function toFailure(error: unknown): Failure {
  const { message, stack, stderr } = Object(error) as Record<string, unknown>;
  const text = (value: unknown) =>
    typeof value === 'string' ? value.slice(0, MOST_CHARACTERS) : undefined;
  const end = typeof stderr === 'string' ? stderr.slice(-MOST_CHARACTERS) : undefined;
  const words = text(message) ?? text(error) ?? text(inspect(error))!;
  return { message: words, code: codeOf(error), stack: text(stack), stderr: end };
}

/** It begins with a newline, so that it stands alone after a line that a crash cut short. */
export function toLine(record: Header | Entry): string {
  return `\n${JSON.stringify(record)}`;
}

/** Whoever can upload can also write a journal, so no name in it may lead upwards. */
const isName = (name: unknown) =>
  typeof name === 'string' && /^(?!\.\.?$)[^/\0]+$/.test(name) && !name.includes(sep);
const isPath = (path: unknown) => typeof path === 'string' && path.split('/').every(isName);

function parseLine(line: string): Record<string, unknown> {
  try {
    return Object(JSON.parse(line)) as Record<string, unknown>;
  } catch {
    return {};
  }
}

function isEntry(line: Record<string, unknown>): line is Entry {
  if (Object.keys(line).length !== 1) return false;
  if (typeof line.startedAt === 'string' || isName(line.filedAs)) return true;
  if (line.outcome === 'done' || line.outcome === 'failed') return true;
  return typeof (line.error as Failure | null | undefined)?.message === 'string';
}

/** Skips the lines that it cannot read. */
export function parseJournal(text: string, path: string): { header?: Header; history: History } {
  const history = new History();
  let header: Header | undefined;
  for (const line of text.split('\n').map(parseLine)) {
    if (typeof line.version === 'number' && line.version > VERSION) {
      const message = `${path} has claim format ${line.version}, and this Surewrite reads up to ${VERSION}`;
      throw new FileError(message, { code: 'ERR_FORMAT_VERSION', path });
    }
    if (isEntry(line)) history.add(line);
    else if (line.version === VERSION && isPath(line.relativePath)) {
      const companions = [line.companions].flat().filter(isPath);
      header = { ...line, companions } as Header;
    }
  }
  return { header, history };
}
