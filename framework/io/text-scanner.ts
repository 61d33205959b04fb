import { InputError } from '../errors.js';
import { decimalValue, EXACT_DIGITS } from './decimal.js';
import { Scanner } from './scanner.js';
import { decodeText } from './text.js';

const LINE_FEED = 0x0a;
const CARRIAGE_RETURN = 0x0d;
/** This and every byte below it separates words. */
const SPACE = 0x20;
const QUOTE = 0x22;
const HASH = 0x23;
const PLUS = 0x2b;
const MINUS = 0x2d;
const POINT = 0x2e;
const ZERO = 0x30;
const NINE = 0x39;
const BACKSLASH = 0x5c;
const LOWER_CASE_BIT = 0x20;
const LETTER_D = 0x64;
const LETTER_E = 0x65;

const FULL_HEAD = 10 ** (EXACT_DIGITS - 1);
const MAX_QUOTED_LENGTH = 40;
/** Fortran writes `1.0D-3`, and leaves the letter out before an exponent of three digits. */
const DECIMAL = /^([+-]?(?:\d+\.?\d*|\.\d+))(?:[de]([+-]?\d+)|([+-]\d{3}))?$/i;

/** A word of the file as it reads in a message, with the characters that cannot be seen spelt out. */
export function quoted(word: string): string {
  const text = JSON.stringify(word.length > MAX_QUOTED_LENGTH ? `${word.slice(0, MAX_QUOTED_LENGTH)}...` : word);
  return text.replace(/(?! )[\p{Z}\p{Cf}]/gu, (unseen) => `\\u${unseen.codePointAt(0)?.toString(16).padStart(4, '0')}`);
}

/** Reads words and numbers straight from bytes. Line ends count as spaces, and `#` starts a comment. */
export class TextScanner extends Scanner {
  protected readonly leastBytesPerNumber = 2;
  /** Hears each comment that is passed over, without its `#`. */
  onComment?: (comment: Buffer) => void;

  /** The next word, which is empty at the end of the file. Text in double quotes is one word. */
  word(): string {
    return decodeText(this.bytes.subarray(this.takeWord(), this.at));
  }

  /** As `word`, for the many that mean something only if they are ASCII. */
  keyword(): string {
    return this.bytes.toString('utf8', this.takeWord(), this.at);
  }

  /** What is left of this line, trimmed. The scanner moves to the start of the next. */
  restOfLine(): string {
    return decodeText(this.takeLine()).trim();
  }

  /** As `restOfLine`, but as bytes, and trimmed at its end alone. */
  takeLine(): Buffer {
    const { bytes, at: start } = this;
    let end = this.endOfLine();
    const ending = bytes[end] === CARRIAGE_RETURN && bytes[end + 1] === LINE_FEED ? 2 : 1;
    this.at = Math.min(end + ending, bytes.length);
    while (end > start && bytes[end - 1] <= SPACE) end--;
    return bytes.subarray(start, end);
  }

  /** Moves to the next word, and says whether there is one. */
  hasWord(): boolean {
    this.skipBlanks();
    return this.at < this.bytes.length;
  }

  /** Takes the next word if it is `keyword`, a lower-case one, in either case. This makes no string. */
  takes(keyword: string): boolean {
    this.skipBlanks();
    const { bytes, at } = this;
    for (let i = 0; i < keyword.length; i++)
      if ((bytes[at + i] | LOWER_CASE_BIT) !== (keyword.charCodeAt(i) | LOWER_CASE_BIT)) return false;
    if (bytes[at + keyword.length] > SPACE) return false;
    this.at += keyword.length;
    return true;
  }

  skipWord(): void {
    this.skipBlanks();
    while (this.bytes[this.at] > SPACE) this.at++;
  }

  /** Whether this line has no further word. A backslash at its end joins the next line to it. */
  endsLine(): boolean {
    const { bytes } = this;
    for (; ; this.at++) {
      const byte = bytes[this.at];
      if (byte === BACKSLASH && this.joinsLines()) continue;
      if (this.at >= bytes.length || byte === LINE_FEED || byte === CARRIAGE_RETURN || byte === HASH) return true;
      if (byte > SPACE) return false;
    }
  }

  /** The scanner, for a number that must not come from the next line. */
  onThisLine(): this {
    if (!this.endsLine()) return this;
    const { at } = this;
    throw this.hasWord()
      ? this.error(`${this.section} has too few numbers on its line; correct it`, at)
      : this.cutShort();
  }

  /** Passes over the words that are left on this line. */
  skipLine(): void {
    while (!this.endsLine()) this.at++;
  }

  /** The words that are left on this line, with a space between them. */
  wordsOfLine(): string {
    const { bytes } = this;
    const words: string[] = [];
    while (!this.endsLine()) {
      const start = this.at;
      while (bytes[this.at] > SPACE) this.at++;
      words.push(decodeText(bytes.subarray(start, this.at)));
    }
    return words.join(' ');
  }

  /** The whole number that opens a word, whose rest from `separator` on is passed over. */
  indexBefore(separator: number): number {
    const { bytes } = this;
    const sign = bytes[this.at] === MINUS ? -1 : 1;
    const start = sign < 0 ? this.at + 1 : this.at;
    let at = start;
    let value = 0;
    for (; bytes[at] >= ZERO && bytes[at] <= NINE; at++) value = value * 10 + (bytes[at] - ZERO);
    if (at === start || (bytes[at] > SPACE && bytes[at] !== separator && bytes[at] !== BACKSLASH)) return this.index();
    while (bytes[at] > SPACE && bytes[at] !== BACKSLASH) at++;
    this.at = at;
    return sign * value;
  }

  integer(): number {
    return this.index();
  }

  index(): number {
    const { bytes } = this;
    let { at } = this;
    let byte = bytes[at];
    while (byte <= SPACE) byte = bytes[++at];
    const start = at;
    let value = 0;
    for (; byte >= ZERO && byte <= NINE; byte = bytes[++at]) value = value * 10 + (byte - ZERO);
    if (at === start || byte > SPACE) return this.unusualIndex();
    this.at = at;
    return value;
  }

  real(): number {
    const { bytes } = this;
    let { at } = this;
    let byte = bytes[at];
    while (byte <= SPACE) byte = bytes[++at];
    const negative = byte === MINUS;
    if (negative) byte = bytes[++at];

    const start = at;
    let point = -1;
    let head = 0;
    let tail = 0;
    let tailDigits = 0;
    for (; ; byte = bytes[++at]) {
      if (byte >= ZERO && byte <= NINE) {
        if (head < FULL_HEAD) head = head * 10 + (byte - ZERO);
        else {
          tail = tail * 10 + (byte - ZERO);
          tailDigits++;
        }
      } else if (byte === POINT && point < 0) point = at;
      else break;
    }
    if (at - start === (point < 0 ? 0 : 1)) return this.unusualReal();

    let exponent = point < 0 ? 0 : point + 1 - at;
    if ((byte | LOWER_CASE_BIT) === LETTER_E || (byte | LOWER_CASE_BIT) === LETTER_D) {
      const sign = bytes[++at];
      if (sign === MINUS || sign === PLUS) at++;
      const first = at;
      let power = 0;
      for (byte = bytes[at]; byte >= ZERO && byte <= NINE; byte = bytes[++at]) power = power * 10 + (byte - ZERO);
      if (at === first) return this.unusualReal();
      exponent += sign === MINUS ? -power : power;
    }
    const value = decimalValue(head, tail, tailDigits, exponent);
    if (byte > SPACE || Number.isNaN(value)) return this.unusualReal();
    this.at = at;
    return negative ? -value : value;
  }

  error(reason: string, at = this.at): InputError {
    const { bytes, file } = this;
    let line = 1;
    for (let i = 0; i < Math.min(at, bytes.length - 1); i++) {
      if (bytes[i] === LINE_FEED || (bytes[i] === CARRIAGE_RETURN && bytes[i + 1] !== LINE_FEED)) line++;
    }
    return new InputError(reason, { file, line });
  }

  private unusualIndex(): number {
    const value = this.real();
    if (Number.isInteger(value)) return value;
    throw this.error(
      `${this.section} has ${value} where a whole number belongs; check its count, and the numbers on each line`,
    );
  }

  private unusualReal(): number {
    const word = this.keyword();
    const decimal = DECIMAL.exec(word);
    if (decimal) return Number(`${decimal[1]}e${decimal[2] ?? decimal[3] ?? 0}`);
    if (/^[+-]?nan(\(\w*\))?$/i.test(word)) return Number.NaN;
    if (/^[+-]?inf(inity)?$/i.test(word)) return word[0] === '-' ? -Infinity : Infinity;
    if (this.at >= this.bytes.length) throw this.cutShort();
    let fix = 'correct it';
    if (/^[$a-z]/i.test(word)) fix = 'it may hold fewer entries than its count says';
    else if (word.includes(',')) fix = 'write decimals with a point, and spaces between numbers';
    throw this.error(`${this.section} has ${quoted(word)} where a number belongs; ${fix}`);
  }

  private skipBlanks(): void {
    for (;;) {
      while (this.bytes[this.at] <= SPACE) this.at++;
      if (this.bytes[this.at] !== HASH) return;
      const comment = this.takeLine();
      this.onComment?.(comment.subarray(1));
    }
  }

  /** Moves to the end of the next word, and returns its start. */
  private takeWord(): number {
    this.skipBlanks();
    const { bytes, at: start } = this;
    let at = start;
    if (bytes[at] === QUOTE) at = Math.max(at, bytes.subarray(0, this.endOfLine()).lastIndexOf(QUOTE));
    while (bytes[at] > SPACE && bytes[at] !== HASH) at++;
    this.at = at;
    return start;
  }

  /** At a backslash: if only blanks follow it on its line, moves to the last byte of that line's ending. */
  private joinsLines(): boolean {
    const { bytes } = this;
    const end = this.endOfLine();
    for (let at = this.at + 1; at < end; at++) if (bytes[at] > SPACE) return false;
    this.at =
      bytes[end] === CARRIAGE_RETURN && bytes[end + 1] === LINE_FEED ? end + 1 : Math.min(end, bytes.length - 1);
    return true;
  }

  private endOfLine(): number {
    const { bytes } = this;
    let { at } = this;
    while (at < bytes.length && bytes[at] !== LINE_FEED && bytes[at] !== CARRIAGE_RETURN) at++;
    return at;
  }
}
