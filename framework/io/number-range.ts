import type { Scanner } from './scanner.js';

/** Takes numbers that refer to a list, and remembers the highest until the length of that list is known. */
export class NumberRange {
  private highest = -1;
  private highestAt = 0;

  constructor(
    private readonly scanner: Scanner,
    private readonly format: string,
    /** The number of the first item. */
    private readonly first: number,
  ) {}

  /** The next number, counted from 0. */
  next(): number {
    return this.admit(this.scanner.index());
  }

  /** The number just taken from the scanner, counted from 0. */
  admit(number: number): number {
    const { scanner, first } = this;
    if (number < first) {
      throw scanner.error(
        `${scanner.section} refers to number ${number}, which is out of range; ${this.format} counts from ${first}`,
      );
    }
    if (number > this.highest) {
      this.highest = number;
      this.highestAt = scanner.at;
    }
    return number - first;
  }

  requireWithin(count: number, section: string, items: string): void {
    if (this.highest < count + this.first) return;
    const counted = this.first === 0 ? ', counted from 0' : '';
    throw this.scanner.error(
      `${section} refers to number ${this.highest}, which is out of range: the file has ${count} ${items}${counted}; correct it`,
      this.highestAt,
    );
  }
}
