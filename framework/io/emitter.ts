/** Puts numbers into a byte buffer, so that one writer serves a format's text and binary forms. */
export abstract class Emitter {
  readonly bytes = Buffer.allocUnsafe(BUFFER_BYTES);
  length = 0;
  abstract readonly isBinary: boolean;

  /** A whole number of 32 bits. */
  abstract integer(value: number): void;
  /** A count or a position, which binary files hold in 64 bits. */
  abstract index(value: number): void;
  abstract real(value: number): void;
  abstract endRecord(): void;

  /** What must follow records for text to start on a line of its own. */
  get ending(): string {
    return this.isBinary ? '\n' : '';
  }

  integers(...values: number[]): void {
    for (const value of values) this.integer(value);
  }

  indices(...values: number[]): void {
    for (const value of values) this.index(value);
  }

  /** The bytes of `count` records of at most `numbersEach` numbers. Each chunk is overwritten by the next. */
  *records(count: number, numbersEach: number, write: (record: number) => void): Generator<Uint8Array> {
    const perChunk = Math.floor(BUFFER_BYTES / (numbersEach * MAX_BYTES_PER_NUMBER));
    if (perChunk === 0) throw new RangeError(`a record of ${numbersEach} numbers does not fit the buffer`);
    for (let first = 0; first < count; first += perChunk)
      yield this.fill(first, Math.min(first + perChunk, count), write);
  }

  private fill(begin: number, end: number, write: (record: number) => void): Uint8Array {
    this.length = 0;
    for (let record = begin; record < end; record++) {
      write(record);
      this.endRecord();
    }
    return this.bytes.subarray(0, this.length);
  }
}

const BUFFER_BYTES = 2 ** 21;
/** `-0.0000012345678901234567` and a space. */
const MAX_BYTES_PER_NUMBER = 26;

const LINE_FEED = 0x0a;
const SPACE = 0x20;
const MINUS = 0x2d;
const ZERO = 0x30;
/** `00` to `99`. */
const DIGIT_PAIRS = Uint8Array.from({ length: 200 }, (_, i) => ZERO + (i % 2 ? (i >> 1) % 10 : Math.floor(i / 20)));

function digitsOf(value: number): number {
  if (value < 1e5) return value < 10 ? 1 : value < 100 ? 2 : value < 1000 ? 3 : value < 1e4 ? 4 : 5;
  return value < 1e6 ? 6 : value < 1e7 ? 7 : value < 1e8 ? 8 : value < 1e9 ? 9 : 10;
}

/** One record a line. Each double has the fewest digits that read back as the same double. */
export class TextEmitter extends Emitter {
  readonly isBinary = false;

  index(value: number): void {
    this.integer(value);
  }

  integer(value: number): void {
    if (value < 0) this.bytes[this.length++] = MINUS;
    const { bytes, length: start } = this;
    let rest = Math.abs(value) >>> 0;
    const end = start + digitsOf(rest);
    let at = end - 1;
    for (; at > start; at -= 2) {
      const hundreds = (rest / 100) >>> 0;
      const pair = 2 * (rest - 100 * hundreds);
      bytes[at - 1] = DIGIT_PAIRS[pair];
      bytes[at] = DIGIT_PAIRS[pair + 1];
      rest = hundreds;
    }
    if (at === start) bytes[at] = ZERO + rest;
    bytes[end] = SPACE;
    this.length = end + 1;
  }

  real(value: number): void {
    this.word(String(value));
  }

  /** ASCII text, which counts as a number towards the length of its record. */
  word(text: string): void {
    const { bytes, length: start } = this;
    for (let i = 0; i < text.length; i++) bytes[start + i] = text.charCodeAt(i);
    bytes[start + text.length] = SPACE;
    this.length = start + text.length + 1;
  }

  endRecord(): void {
    this.bytes[this.length - 1] = LINE_FEED;
  }
}

/** Little-endian, with integers of 32 bits and doubles. */
export class BinaryEmitter extends Emitter {
  readonly isBinary = true;
  private readonly view = new DataView(this.bytes.buffer, this.bytes.byteOffset, this.bytes.length);

  integer(value: number): void {
    this.view.setInt32(this.length, value, true);
    this.length += 4;
  }

  index(value: number): void {
    this.integer(value);
    this.integer(0);
  }

  real(value: number): void {
    this.view.setFloat64(this.length, value, true);
    this.length += 8;
  }

  endRecord(): void {
    // Binary records have a fixed length, and nothing between them.
  }
}
