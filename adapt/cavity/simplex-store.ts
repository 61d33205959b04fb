import { IntList, type IntSet, withRoom } from '../../framework/int-list.js';

/** The piece of a slot that holds no simplex. */
export const VACANT = -1;

/** Simplices of one size under editing, with the ball of simplices around each vertex. Vacant slots are reused. */
export class SimplexStore {
  slots = 0;
  vertices: Int32Array = new Int32Array(0);
  pieces: Int32Array = new Int32Array(0);
  /** The ball of vertex `v` is `ballSizes[v]` items of `balls`, from `ballStarts[v]`. */
  balls: Int32Array = new Int32Array(0);
  ballStarts: Int32Array = new Int32Array(0);
  ballSizes: Int32Array = new Int32Array(0);
  private ballRooms: Int32Array = new Int32Array(0);
  private ballsEnd = 0;
  private readonly vacancies = new IntList();

  constructor(readonly size: number) {}

  /** Empties the store, and makes room for `slots` simplices that the caller then writes before calling `index`. */
  reset(slots: number): void {
    this.slots = slots;
    this.vacancies.length = 0;
    this.vertices = withRoom(this.vertices, slots * this.size);
    this.pieces = withRoom(this.pieces, slots);
  }

  /** Builds the balls. */
  index(vertexCount: number): void {
    this.reserveVertices(vertexCount);
    const { size, slots, vertices, ballStarts, ballSizes, ballRooms } = this;
    ballSizes.fill(0, 0, vertexCount);
    for (let i = 0; i < slots * size; i++) ballSizes[vertices[i]]++;
    let end = 0;
    for (let v = 0; v < vertexCount; v++) {
      ballStarts[v] = end;
      ballRooms[v] = ballSizes[v] + (ballSizes[v] >> 2);
      ballSizes[v] = 0;
      end += ballRooms[v];
    }
    this.ballsEnd = end;
    this.balls = withRoom(this.balls, end);
    const { balls } = this;
    for (let simplex = 0, i = 0; simplex < slots; simplex++) {
      for (const last = i + size; i < last; i++) balls[ballStarts[vertices[i]] + ballSizes[vertices[i]]++] = simplex;
    }
  }

  /** Gives a new vertex an empty ball. */
  admit(vertex: number): void {
    this.reserveVertices(vertex + 1);
    this.ballSizes[vertex] = 0;
    this.ballRooms[vertex] = 0;
  }

  add(vertices: Int32Array, at: number, piece: number): number {
    const { size, vacancies } = this;
    const simplex = vacancies.length > 0 ? vacancies.items[--vacancies.length] : this.slots++;
    if (simplex >= this.pieces.length || (simplex + 1) * size > this.vertices.length) {
      this.vertices = withRoom(this.vertices, (simplex + 1) * size);
      this.pieces = withRoom(this.pieces, simplex + 1);
    }
    this.pieces[simplex] = piece;
    for (let i = 0; i < size; i++) {
      const vertex = vertices[at + i];
      this.vertices[simplex * size + i] = vertex;
      if (this.ballSizes[vertex] === this.ballRooms[vertex]) this.enlargeBall(vertex);
      this.balls[this.ballStarts[vertex] + this.ballSizes[vertex]++] = simplex;
    }
    return simplex;
  }

  /** Removes `simplices`, and leaves their vertices in `touched`. */
  remove(simplices: IntList, touched: IntSet): void {
    const { size, vertices, pieces, balls, ballStarts, ballSizes } = this;
    touched.clear();
    for (let n = 0; n < simplices.length; n++) {
      const simplex = simplices.items[n];
      pieces[simplex] = VACANT;
      this.vacancies.push(simplex);
    }
    touched.addCorners(vertices, size, simplices.items, 0, simplices.length);
    for (let n = 0; n < touched.length; n++) {
      const vertex = touched.items[n];
      const start = ballStarts[vertex];
      let kept = start;
      for (let at = start, end = start + ballSizes[vertex]; at < end; at++) {
        const simplex = balls[at];
        balls[kept] = simplex;
        kept += ~pieces[simplex] >>> 31;
      }
      ballSizes[vertex] = kept - start;
    }
  }

  has(simplex: number, vertex: number): boolean {
    return this.count(simplex, vertex) !== 0;
  }

  /** Replaces the content of `found` by the simplices that have the first `faceSize` vertices of `face`. */
  around(face: Int32Array, faceSize: number, found: IntList): void {
    const { balls, ballSizes } = this;
    const start = this.ballStarts[face[0]];
    found.reserve(ballSizes[face[0]]);
    const { items } = found;
    const second = face[faceSize > 1 ? 1 : 0];
    let length = 0;
    for (let at = start, end = start + ballSizes[face[0]]; at < end; at++) {
      items[length] = balls[at];
      length += this.count(balls[at], second);
    }
    for (let k = 2; k < faceSize; k++) {
      const candidates = length;
      length = 0;
      for (let n = 0; n < candidates; n++) {
        items[length] = items[n];
        length += this.count(items[n], face[k]);
      }
    }
    found.length = length;
  }

  /** The simplex other than `except` that has the facet whose vertices start at `facet[at]`, or -1. */
  across(facet: Int32Array, at: number, except: number): number {
    const { balls, ballSizes, size } = this;
    let first = at;
    for (let i = at + 1; i < at + size - 1; i++) if (ballSizes[facet[i]] < ballSizes[facet[first]]) first = i;
    const second = facet[first === at ? at + 1 : at];
    for (let n = this.ballStarts[facet[first]], end = n + ballSizes[facet[first]]; n < end; n++) {
      const simplex = balls[n];
      if (this.count(simplex, second) === 0 || simplex === except) continue;
      let i = at + 1;
      while (i < at + size - 1 && (i === first || this.count(simplex, facet[i]) !== 0)) i++;
      if (i === at + size - 1) return simplex;
    }
    return -1;
  }

  /** 1 if the simplex has the vertex, else 0. It has no branch on the data, which could not be predicted. */
  private count(simplex: number, vertex: number): number {
    const { size, vertices } = this;
    const at = simplex * size;
    let found = ((vertices[at] ^ vertex) - 1) | ((vertices[at + 1] ^ vertex) - 1);
    if (size > 2) found |= (vertices[at + 2] ^ vertex) - 1;
    if (size > 3) found |= (vertices[at + 3] ^ vertex) - 1;
    if (size > 4) found |= (vertices[at + 4] ^ vertex) - 1;
    return found >>> 31;
  }

  private reserveVertices(count: number): void {
    this.ballStarts = withRoom(this.ballStarts, count);
    this.ballSizes = withRoom(this.ballSizes, count);
    this.ballRooms = withRoom(this.ballRooms, count);
  }

  /** Moves a full ball to the end. The gap that it leaves lasts only as long as the part. */
  private enlargeBall(vertex: number): void {
    const start = this.ballStarts[vertex];
    const used = this.ballSizes[vertex];
    const room = Math.max(2 * used, 1 << this.size);
    this.balls = withRoom(this.balls, this.ballsEnd + room);
    const { balls, ballsEnd } = this;
    for (let i = 0; i < used; i++) balls[ballsEnd + i] = balls[start + i];
    this.ballStarts[vertex] = ballsEnd;
    this.ballRooms[vertex] = room;
    this.ballsEnd += room;
  }
}
