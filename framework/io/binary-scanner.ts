import { InputError } from '../errors.js';
import { Scanner } from './scanner.js';

export interface BinaryLayout {
  readonly littleEndian: boolean;
  readonly indexBytes: number;
  readonly realBytes: number;
}

export class BinaryScanner extends Scanner {
  protected readonly leastBytesPerNumber = 4;
  private readonly view: DataView;

  constructor(
    bytes: Buffer,
    file: string,
    private readonly layout: BinaryLayout,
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
