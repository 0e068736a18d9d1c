// The paths that every story uses.
import { parse } from 'node:path/posix';
import type { Setup } from './setup.js';

/** Senders' paths are relative to this. */
export const HOME = '/srv';
export const INBOX = `${HOME}/in`;
export const CLAIMS = `${INBOX}/.surewrite-claims`;
export const DONE = `${INBOX}/done`;
export const FAILED = `${INBOX}/failed`;
export const OUTSIDE = `${HOME}/out`;
export const STATE_FOLDER = `${HOME}/state`;

export const isWithin = (top: string, path: string) => path === top || path.startsWith(`${top}/`);
/** With the underscores that it gets if its name is taken. */
export const isFiledIn = (top: string, path: string) =>
  path.startsWith(top) && /^_*\//.test(path.slice(top.length));
export const isMarker = (path: string) => path.endsWith('.ok');
export const isUploadName = (path: string) =>
  !isMarker(path) && !/\.(?:part|error\.json)$/.test(path);

export function markerOf(path: string, template: NonNullable<Setup['marker']>): string {
  const { dir, name } = parse(path);
  return template === '{name}.ok' ? `${path}.ok` : `${dir}/${name}.ok`;
}
