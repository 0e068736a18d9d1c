export interface Checksum {
  algorithm: 'sha256' | 'md5';
  hex: string;
}

const HASH = '(?<hex>[0-9a-f]{64}|[0-9a-f]{32})';
const LINE_FORMS = [
  `^\\\\?(?:sha2?-?256|md5) ?\\((?<name>.*)\\) ?= ?${HASH}$`, // BSD and OpenSSL
  `^\\\\?${HASH}(?:\\s+\\*?(?<name>.+))?$`, // GNU, or the hash alone
  `^(?:sha256|md5|hash\\s*:)\\s+${HASH}(?:\\s+(?<name>.+))?$`, // PowerShell's table and list
].map((form) => new RegExp(form, 'i'));

function decode(bytes: Buffer): string {
  const mark = bytes.length >= 2 ? bytes.readUInt16BE() : -1;
  // Without a byte-order mark, UTF-16 shows in the zero half of its first character.
  if (mark === 0xfffe || (mark > 0 && bytes[1] === 0)) return bytes.toString('utf16le');
  if (mark !== 0xfeff && bytes[0] !== 0) return bytes.toString();
  return Buffer.from(bytes.subarray(0, bytes.length & ~1))
    .swap16()
    .toString('utf16le');
}

function names(listed: string, name: string): boolean {
  return listed === name || listed.endsWith(`/${name}`) || listed.endsWith(`\\${name}`);
}

/** Finds the checksum for the file called `name`. A lone entry counts whatever name it gives. */
export function parseSidecar(bytes: Buffer, name: string): Checksum | undefined {
  const entries = decode(bytes)
    .split(/[\r\n]+/)
    .map((line) => line.trim()) // Takes the byte-order mark too.
    .map((line) => LINE_FORMS.map((form) => form.exec(line)?.groups).find(Boolean))
    .filter((entry) => entry !== undefined);
  const entry =
    entries.length === 1
      ? entries[0]
      : (entries.find((listed) => listed.name?.replace(/^\.\//, '') === name) ??
        entries.find((listed) => names(listed.name ?? '', name)));
  const hex = entry?.hex?.toLowerCase();
  return hex ? { algorithm: hex.length === 64 ? 'sha256' : 'md5', hex } : undefined;
}
