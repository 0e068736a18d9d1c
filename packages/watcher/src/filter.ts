import { isAbsolute, sep } from 'node:path';
import { sidecarsOf } from '@surewrite/ready-check/internal';
import picomatch from 'picomatch';
import type { Pattern, WatchOptions } from './options.js';

/** The names under which programs keep unfinished work. They are tried without regard to case. */
export const TEMPORARY_NAMES: readonly (string | RegExp)[] = Object.freeze([
  '*.{part,partial,crdownload,download,filepart,tmp}',
  '~$*',
  '.~*',
  '*~',
  '.*.sw[a-px]',
  '.#*',
  '#*#',
  '*___jb_{tmp,old}___',
  '.{goutputstream-,nfs,fuse_hidden,pureftpd-upload.}*',
  '.surewrite-*',
  // rsync's six random characters. Six small letters are more likely a word, as in .env.sample.
  /^\..+\.(?![a-z]{6}$)[A-Za-z0-9]{6}$/s,
]);

export interface Location {
  name: string;
  relative: string;
  path: string;
}

type Test = (location: Location, isFolder: boolean) => boolean;

const withSlashes = (path: string) => (sep === '/' ? path : path.replaceAll(sep, '/'));

function compile(pattern: Pattern, ignoreCase = false): Test {
  if (typeof pattern === 'function') return ({ path }, isFolder) => pattern(path, isFolder);
  if (pattern instanceof RegExp) {
    const flags = pattern.flags.replace(ignoreCase ? /[giy]/g : /[gy]/g, '');
    const regExp = new RegExp(pattern.source, ignoreCase ? `${flags}i` : flags);
    return ({ relative }) => regExp.test(relative);
  }
  const glob = withSlashes(pattern).replace(/(?<=.)\/$/, '');
  // The flag s, because a name may hold a newline.
  const regExp = picomatch.makeRe(glob, { dot: true, flags: ignoreCase ? 'si' : 's' });
  if (isAbsolute(glob)) return ({ path }) => regExp.test(withSlashes(path));
  const part = glob.includes('/') ? 'relative' : 'name';
  return (location) => regExp.test(location[part]);
}

function compileTemporary(pattern: string | RegExp): Test {
  return typeof pattern === 'string'
    ? compile(pattern, true)
    : ({ name }) => name.search(pattern) >= 0;
}

/** Recognises the markers or sidecars that a template names, if it has words of its own. */
function compileCompanion(template: string): Test[] {
  const parts = withSlashes(template)
    .replace(/^(?:\.{0,2}\/)+/, '')
    .split(/\{name\}|\{stem\}/);
  if (parts.join('') === '') return [];
  const source = parts.map((part) => part.replace(/[^\w/]/g, '\\$&')).join('[^/]+');
  const regExp = new RegExp(`/${source}$`);
  return [({ path }) => regExp.test(withSlashes(path))];
}

/** Decides by name alone what a watcher looks at. */
export class Filter {
  /** Whether a file can be judged otherwise after its folder has moved. */
  readonly goesByPath: boolean;
  readonly #included: Test[];
  readonly #excluded: Test[];
  readonly #companions: Test[];
  readonly #onError: (error: unknown, path: string) => void;

  constructor(
    options: Omit<WatchOptions, 'events'>,
    onError: (error: unknown, path: string) => void,
  ) {
    const { include = [], exclude = [], temporaryNames = TEMPORARY_NAMES, ignoreCase } = options;
    const compileAll = (patterns: Pattern | readonly Pattern[]) =>
      [patterns].flat().map((pattern) => compile(pattern, ignoreCase));
    this.goesByPath = [include, exclude].flat().length > 0;
    this.#included = compileAll(include);
    this.#excluded = [...temporaryNames.map(compileTemporary), ...compileAll(exclude)];
    this.#companions = [options.marker, ...sidecarsOf(options)]
      .filter((companion) => typeof companion === 'string')
      .flatMap(compileCompanion);
    this.#onError = onError;
  }

  accepts(location: Location, isFolder: boolean): boolean {
    const passes = (test: Test) => test(location, isFolder);
    try {
      if (this.#excluded.some(passes)) return false;
      if (isFolder) return true;
      if (this.#companions.some(passes)) return false;
      return this.#included.length === 0 || this.#included.some(passes);
    } catch (error) {
      this.#onError(error, location.path);
      return false;
    }
  }
}
