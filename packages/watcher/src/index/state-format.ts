// Format 1 is JSON Lines: a header, the lines of each watched path, and the SHA-256 of all that.
import { createHash } from 'node:crypto';
import { FileError } from '@surewrite/core';

const FORMAT = 'surewrite-watch-state';
const VERSION = 1;

/** The lines that describe each watched path, still unparsed. */
export type Sections = Map<string, string[]>;

type Lines = Iterable<string> | AsyncIterable<string>;

export function* encode(sections: Iterable<[string, Iterable<string>]>): Generator<string> {
  const hash = createHash('sha256');
  const emit = (line: string) => (hash.update(line), `${line}\n`);
  yield emit(JSON.stringify({ format: FORMAT, version: VERSION }));
  for (const [root, lines] of sections) {
    yield emit(JSON.stringify({ root }));
    for (const line of lines) yield emit(line);
  }
  yield `${JSON.stringify({ sha256: hash.digest('hex') })}\n`;
}

function fieldOf(line: string, name: string): unknown {
  try {
    return (JSON.parse(line) as Record<string, unknown> | null)?.[name];
  } catch {
    return undefined;
  }
}

/** Returns the sections, or in words what is wrong. Throws for a version from the future. */
export async function decode(lines: Lines, path: string): Promise<Sections | string> {
  const sections: Sections = new Map();
  const hash = createHash('sha256');
  let section: string[] | undefined;
  for await (const text of lines) {
    const line = text.trim(); // An editor may have added a byte-order mark.
    if (line.startsWith('{"sha256":')) {
      const isWhole = section && fieldOf(line, 'sha256') === hash.digest('hex');
      return isWhole ? sections : 'its checksum is wrong';
    }
    hash.update(line);
    if (!section) {
      const version = fieldOf(line, 'format') === FORMAT ? fieldOf(line, 'version') : undefined;
      if (typeof version !== 'number') return 'it does not begin as a state file does';
      if (version > VERSION) {
        const message = `${path} has state format ${version}, and this Surewrite reads up to ${VERSION}`;
        throw new FileError(message, { code: 'ERR_FORMAT_VERSION', path });
      }
      section = [];
    } else if (line.startsWith('{"root":')) {
      sections.set(String(fieldOf(line, 'root')), (section = []));
    } else {
      section.push(line);
    }
  }
  return 'its end is missing';
}
