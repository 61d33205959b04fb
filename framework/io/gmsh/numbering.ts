/** A table of numbers may be this many times longer than their list, before a map replaces it. */
const MAX_TABLE_SPARSITY = 16;

/** Finds the place of a node or an element in its section from its number. Numbers have gaps, and any order. */
export class Numbering {
  /** A number that is listed twice, if any is. */
  readonly repeated?: number;
  private readonly table: Int32Array;
  private readonly sparse = new Map<number, number>();

  constructor(numbers: Float64Array) {
    const highest = numbers.reduce((most, number) => Math.max(most, number), 0);
    this.table = new Int32Array(Math.min(highest, MAX_TABLE_SPARSITY * numbers.length) + 1).fill(-1);
    for (let place = 0; place < numbers.length; place++) {
      const number = numbers[place];
      if (this.find(number) >= 0) this.repeated ??= number;
      else if (number >= 0 && number < this.table.length) this.table[number] = place;
      else this.sparse.set(number, place);
    }
  }

  /** -1 for a number that is not listed. */
  find(number: number): number {
    return number >= 0 && number < this.table.length ? this.table[number] : (this.sparse.get(number) ?? -1);
  }
}
