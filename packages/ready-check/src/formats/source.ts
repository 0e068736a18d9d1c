export interface ByteSource {
  readonly size: number;
  /** Short only at the end of the file. What it throws reaches the caller of the check. */
  read(position: number, length: number): Promise<Buffer>;
}

export interface Format {
  name: string;
  /** Also true of a file that ends inside the signature, unless it could be ordinary text. */
  matches(head: Buffer): boolean;
  /** A few lower-case words, or undefined for a complete file. */
  findProblem(source: ByteSource): Promise<string | undefined>;
}

export const BLOCK_SIZE = 64 * 1024;

/** `signature` has a character for each byte. A shorter file needs `fewest` of them. */
export function startsLike(head: Buffer, signature: string, fewest: number): boolean {
  return (
    head.length >= fewest && signature.startsWith(head.toString('latin1', 0, signature.length))
  );
}

export function isZeros(bytes: Buffer): boolean {
  return bytes.every((byte) => byte === 0);
}

/** What transfers and editors append: zeros, white space and the DOS end-of-file mark. */
export function isPadding(byte: number): boolean {
  return byte === 0 || byte === 0x20 || byte === 0x1a || (byte >= 0x09 && byte <= 0x0d);
}

export async function readTail(source: ByteSource, length: number): Promise<Buffer> {
  const start = Math.max(0, source.size - length);
  return source.read(start, source.size - start);
}

/** Serves the many small reads of a forward walk from one block. */
export function buffered(source: ByteSource): ByteSource {
  let start = 0;
  let block: Buffer = Buffer.alloc(0);
  return {
    size: source.size,
    async read(position, length) {
      // Positions come from the file itself, so they can be anything.
      if (position >= source.size) return Buffer.alloc(0);
      const end = Math.min(position + length, source.size);
      if (position < start || end > start + block.length) {
        block = await source.read(
          position,
          Math.min(Math.max(length, 4096), source.size - position),
        );
        start = position;
      }
      return block.subarray(position - start, end - start);
    },
  };
}

/** The position of the next such byte, or the size of the file. */
export async function findByte(source: ByteSource, byte: number, from: number): Promise<number> {
  // Growing reads keep both near and far finds cheap.
  for (let length = 256; ; length = Math.min(length * 2, BLOCK_SIZE)) {
    const bytes = await source.read(from, length);
    if (bytes.length === 0) return source.size;
    const index = bytes.indexOf(byte);
    if (index >= 0) return from + index;
    from += bytes.length;
  }
}
