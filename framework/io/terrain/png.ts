import { type DecodedPng, decode } from 'fast-png';
import { InputError } from '../../errors.js';
import { checkGridSize } from './grid-size.js';

const SIGNATURE = Buffer.from('\x89PNG\r\n\x1a\n', 'latin1');
/** Offsets in the header chunk, which comes first. */
const [WIDTH, HEIGHT, DEPTH, COLOUR_TYPE, INTERLACE] = [16, 20, 24, 25, 28];
const INDEXED = 3;
/** The weights of red and blue in luma, as in sRGB. Green has the rest. */
const [RED, BLUE] = [0.2126, 0.0722];

export interface Picture {
  readonly columns: number;
  readonly rows: number;
  /** Row by row from the top: 0 for black, 1 for white, and NaN where a pixel is wholly transparent. */
  readonly brightness: Float64Array;
  readonly hasColour: boolean;
}

export const isPng = (bytes: Buffer): boolean => bytes.subarray(0, SIGNATURE.length).equals(SIGNATURE);

export function readPicture(bytes: Buffer, file: string): Picture {
  const image = decodePng(bytes, file);
  const { width: columns, height: rows, channels, depth, transparency } = image;
  const palette = bytes[COLOUR_TYPE] === INDEXED ? (image.palette ?? []) : undefined;
  const white = palette ? 255 : 2 ** depth - 1;
  const sampleAt = sampler(image);
  const brightness = new Float64Array(columns * rows);
  const samples = new Array<number>(channels).fill(0);
  let hasColour = false;
  for (let row = 0; row < rows; row++) {
    for (let column = 0; column < columns; column++) {
      for (let k = 0; k < channels; k++) samples[k] = sampleAt(row, column * channels + k);
      const pixel = palette ? palette[samples[0]] : samples;
      if (!pixel) throw new InputError('a pixel has a colour that the palette lacks; save the image again', { file });
      const isClear =
        pixel.length % 2 === 0 ? pixel[pixel.length - 1] === 0 : transparency?.every((key, k) => key === pixel[k]);
      const tint = pixel.length < 3 ? 0 : RED * (pixel[0] - pixel[1]) + BLUE * (pixel[2] - pixel[1]);
      hasColour ||= tint !== 0 && !isClear;
      brightness[row * columns + column] = isClear ? Number.NaN : (pixel[pixel.length < 3 ? 0 : 1] + tint) / white;
    }
  }
  return { columns, rows, brightness, hasColour };
}

function decodePng(bytes: Buffer, file: string): DecodedPng {
  if (bytes.length > INTERLACE) checkGridSize(bytes.readUInt32BE(WIDTH), bytes.readUInt32BE(HEIGHT), { file });
  // The decoder would take each of these pixels for a byte.
  if (bytes[INTERLACE] && bytes[DEPTH] < 8) {
    throw new InputError('an interlaced PNG of under 8 bits a pixel cannot be read; save it without interlacing', {
      file,
    });
  }
  try {
    return decode(bytes, { checkCrc: true });
  } catch (error) {
    const cause = error instanceof RangeError ? 'it is cut short' : (error as Error).message;
    throw new InputError(`the PNG is damaged (${cause}); copy or save it again`, { file });
  }
}

/** Samples of under 8 bits come packed, with each row starting a byte. */
function sampler({ data, width, channels, depth }: DecodedPng): (row: number, index: number) => number {
  if (depth >= 8) return (row, index) => data[row * width * channels + index];
  const stride = Math.ceil((width * depth) / 8);
  return (row, index) =>
    (data[row * stride + ((index * depth) >> 3)] >> (8 - depth - ((index * depth) & 7))) & (2 ** depth - 1);
}
