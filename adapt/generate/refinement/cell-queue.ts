import { IntList, withRoom } from '../../../framework/int-list.js';
import { NONE } from './features.js';

/** First in, first out, and each number at most once. A number may have gone to another cell by its turn. */
export class CellQueue {
  private coming = new IntList();
  private going = new IntList();
  private next = 0;
  private isQueued: Uint8Array = new Uint8Array(0);

  push(cell: number): void {
    this.isQueued = withRoom(this.isQueued, cell + 1);
    if (!this.isQueued[cell]) this.coming.push(cell);
    this.isQueued[cell] = 1;
  }

  pop(): number {
    if (this.next === this.going.length) {
      if (this.coming.length === 0) return NONE;
      [this.going, this.coming] = [this.coming, this.going];
      this.coming.length = 0;
      this.next = 0;
    }
    const cell = this.going.items[this.next++];
    this.isQueued[cell] = 0;
    return cell;
  }
}
