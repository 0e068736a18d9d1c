import { createHash } from 'node:crypto';

export function sha256(data: string | Uint8Array): string {
  return createHash('sha256').update(data).digest('hex');
}

/** Bytes that look random and are the same for the same seed. */
export function seededBytes(size: number, seed = 0): Buffer {
  return createHash('shake256', { outputLength: size }).update(String(seed)).digest();
}
