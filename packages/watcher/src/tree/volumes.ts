import { realpath } from 'node:fs/promises';
import { dirname } from 'node:path';
import { decodeName, run, systemPath, traitsOf } from '@surewrite/fs';
import { statIfThere } from '../known/read-listing.js';
import type { Stamp } from '../known/stamp.js';

async function deviceOf(path: string): Promise<number | undefined> {
  // A share whose server has gone fails in many ways, which all mean that it is not there.
  const stats = await statIfThere(path, true).catch(() => undefined);
  return stats && Number(stats.dev);
}

/** A mounted file system, which may leave and come back. */
export class Volume {
  device: number | undefined;
  isLocal = false;
  keepsInodes = false;
  isAway = false;
  #deviceBeneath: number | undefined;

  constructor(readonly mountPoint: string) {}

  async isMounted(): Promise<boolean> {
    if (this.mountPoint === '/') return true;
    const parent = dirname(this.mountPoint);
    this.#deviceBeneath = parent === this.mountPoint ? undefined : await deviceOf(parent);
    const device = await deviceOf(this.mountPoint);
    return device !== undefined && device !== this.#deviceBeneath;
  }

  /** Whether something is missing only because the volume is. */
  hides(stamp: Stamp | undefined): boolean {
    return this.isAway && (!stamp || stamp.device !== this.#deviceBeneath);
  }
}

/** The volumes that a tree has met. */
export class Volumes {
  readonly #byMountPoint = new Map<string, Volume>();
  readonly #onAway: (volume: Volume) => void;

  constructor(onAway: (volume: Volume) => void) {
    this.#onAway = onAway;
  }

  at(mountPoint: string): Volume {
    const volume = this.#byMountPoint.get(mountPoint) ?? new Volume(mountPoint);
    this.#byMountPoint.set(mountPoint, volume);
    return volume;
  }

  async of(path: string, device: number): Promise<Volume> {
    const { type, isLocal } = await run(traitsOf(path));
    let top = decodeName(await realpath(systemPath(path), 'buffer'));
    while (dirname(top) !== top && (await deviceOf(dirname(top))) === device) top = dirname(top);
    const keepsInodes = isLocal && !type.endsWith('fat');
    return Object.assign(this.at(top), { device, isLocal, keepsInodes });
  }

  /** Finds out whether the volume has left. */
  async check(volume: Volume): Promise<void> {
    if (volume.isAway || (await volume.isMounted()) || volume.isAway) return;
    volume.isAway = true;
    this.#onAway(volume);
  }

  async hasAnyReturned(): Promise<boolean> {
    let hasReturned = false;
    for (const volume of this.#byMountPoint.values()) {
      if (!volume.isAway || !(await volume.isMounted())) continue;
      volume.isAway = false;
      volume.device = undefined;
      hasReturned = true;
    }
    return hasReturned;
  }
}
