import { InputError } from '../errors.js';
import { Scanner } from './scanner.js';

export interface BinaryLayout {
  readonly littleEndian: boolean;
  readonly indexBytes: number;
  readonly realBytes: number;
}

export const BYTES_OF = {
  int8: 1,
  uint8: 1,
  int16: 2,
  uint16: 2,
  int32: 4,
  uint32: 4,
  int64: 8,
  float32: 4,
  float64: 8,
};
export type NumberType = keyof typeof BYTES_OF;

export class BinaryScanner extends Scanner {
  protected readonly leastBytesPerNumber = 4;
  private readonly view: DataView;

  constructor(
    bytes: Buffer,
    file: string,
    public layout: BinaryLayout,
  ) {
    super(bytes, file);
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  integer(): number {
    return this.view.getInt32(this.take(4), this.layout.littleEndian);
  }

  /** A whole number of 64 bits. */
  long(): number {
    const { littleEndian } = this.layout;
    const at = this.take(8);
    const high = this.view.getInt32(littleEndian ? at + 4 : at, littleEndian);
    return high * 2 ** 32 + this.view.getUint32(littleEndian ? at : at + 4, littleEndian);
  }

  index(): number {
    return this.layout.indexBytes === 4 ? this.integer() : this.long();
  }

  real(): number {
    const { littleEndian, realBytes } = this.layout;
    const at = this.take(realBytes);
    return realBytes === 4 ? this.view.getFloat32(at, littleEndian) : this.view.getFloat64(at, littleEndian);
  }

  /** For files that declare the type of each number. */
  number(type: NumberType): number {
    const { view } = this;
    const { littleEndian } = this.layout;
    // biome-ignore format: a table
    switch (type) {
      case 'float32': return view.getFloat32(this.take(4), littleEndian);
      case 'float64': return view.getFloat64(this.take(8), littleEndian);
      case 'int8': return view.getInt8(this.take(1));
      case 'uint8': return view.getUint8(this.take(1));
      case 'int16': return view.getInt16(this.take(2), littleEndian);
      case 'uint16': return view.getUint16(this.take(2), littleEndian);
      case 'int32': return this.integer();
      case 'uint32': return this.integer() >>> 0;
      case 'int64': return this.long();
    }
  }

  skip(length: number): void {
    this.take(length);
  }

  error(reason: string, at = this.at): InputError {
    return new InputError(`near byte ${at}: ${reason}`, { file: this.file });
  }

  private take(length: number): number {
    const { at } = this;
    if (at + length > this.bytes.length) throw this.cutShort();
    this.at = at + length;
    return at;
  }
}
