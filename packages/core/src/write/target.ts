import { EventEmitter } from 'node:events';
import type { FileHandle } from 'node:fs/promises';
import { loadAddon } from '@surewrite/native';
import { codeOf, explain, OptionError, WriteError } from '../errors.js';
import { invalid, is } from '../options.js';
import { AddonPort } from './addon-port.js';
import type { Descriptor } from './descriptor-port.js';
import { PlainPort } from './plain-port.js';
import type { Port } from './port.js';
import { SinkPort, type Sink } from './sink-port.js';

/** Where bytes can be written. */
export type Target = number | FileHandle | Sink;

const descriptorRule = is.integer(0, 2 ** 31 - 1);

function openDescriptorPort(descriptor: Descriptor): Port {
  const addon = loadAddon();
  return addon ? new AddonPort(descriptor, addon) : new PlainPort(descriptor);
}

export function openPort(target: Target): Port {
  if (typeof target === 'number' && descriptorRule.accepts(target)) {
    return openDescriptorPort({ fd: target });
  }
  if (typeof target !== 'object' || typeof target?.write !== 'function') {
    throw invalid('target', 'a descriptor, a FileHandle or a Sink', target);
  }
  if ('datasync' in target) return openDescriptorPort(target);
  if (target instanceof EventEmitter && 'pipe' in target) {
    throw new OptionError('target', 'is a stream; pass its descriptor, such as process.stdout.fd');
  }
  return new SinkPort(target);
}

export interface Progress {
  bytesWritten: number;
  bytesInFlight: number;
  /** The size of the whole write, where it has one. */
  size?: number;
}

const STREAM_NAMES = ['standard input', 'standard output', 'standard error'];

export function writeError(
  port: Port | undefined,
  cause: unknown,
  { size, ...progress }: Progress,
  path?: string,
): WriteError {
  const fd = typeof port?.key === 'number' ? port.key : undefined;
  const name = path ?? (fd === undefined ? 'the sink' : (STREAM_NAMES[fd] ?? `descriptor ${fd}`));
  const count = size === undefined ? progress.bytesWritten : `${progress.bytesWritten} of ${size}`;
  return new WriteError(`Cannot write to ${name}: ${explain(cause)}; ${count} bytes written`, {
    code: codeOf(cause) ?? 'UNKNOWN',
    cause,
    fd,
    path,
    ...progress,
  });
}
