/** A list of numbers whose length is known only when the file has been read. */
export class GrowingList {
  length = 0;
  private room = new Float64Array(1024);

  push(value: number): void {
    if (this.length === this.room.length) {
      const larger = new Float64Array(2 * this.length);
      larger.set(this.room);
      this.room = larger;
    }
    this.room[this.length++] = value;
  }

  at(index: number): number {
    return this.room[index];
  }

  get values(): Float64Array {
    return this.room.subarray(0, this.length);
  }
}
