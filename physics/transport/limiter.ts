import { type Pattern, RowBuilder } from '../../framework/linalg/sparse.js';
import { type Bounds, rangeOver } from '../../framework/mesh/field.js';

/** An overshoot mostly has its trough or its front next to it. */
const NEIGHBOUR_PASSES = 2;

/** Values as amounts that can be handed on, and one side of their bounds. */
interface Store {
  readonly u: Float64Array;
  readonly volumes: Float64Array;
  /** One to stay below `bound`, and minus one to stay above it. */
  readonly sign: number;
  readonly bound: Float64Array;
}

/** Groups each row with its neighbours, then the groups with theirs, and so on until each connected part is one group. */
function nestedGroups(pattern: Pattern): Int32Array[] {
  const { rows, offsets, columns } = pattern;
  const groups = new Int32Array(rows).fill(-1);
  const members: number[][] = [];
  for (let row = 0; row < rows; row++) {
    if (groups[row] >= 0) continue;
    const near = columns.subarray(offsets[row], offsets[row + 1]);
    const free = [...near].filter((other) => groups[other] < 0);
    const group = free.length === 1 && near.length > 1 ? groups[near[near[0] === row ? 1 : 0]] : members.push([]) - 1;
    for (const other of free) groups[other] = group;
    members[group].push(...free);
  }
  if (members.length === rows) return [];
  const builder = new RowBuilder(members.length);
  for (const group of members) {
    for (const row of group)
      for (let at = offsets[row]; at < offsets[row + 1]; at++) builder.add(groups[columns[at]], 0);
    builder.endRow();
  }
  return [groups, ...nestedGroups(builder.finish()).map((coarser) => groups.map((group) => coarser[group]))];
}

/**
 * Brings a field within local bounds by handing what lies beyond them to the nearest unknowns that have room. Where the
 * bounds hold, nothing changes. An unknown without volume takes no part.
 */
export class Limiter {
  private groups?: Int32Array[];

  constructor(
    private readonly pattern: Pattern,
    private readonly held: Int32Array,
  ) {}

  /**
   * Keeps the integral, but for what given values take from their neighbours. The bounds hold afterwards, unless a
   * connected part holds more than they allow. Nothing goes against the flow, to the `inlets`.
   */
  conserve(u: Float64Array, bounds: Bounds, volumes: Float64Array, inlets: readonly number[] = []): void {
    this.redistribute(u, bounds, volumes, inlets);
  }

  /**
   * For a steady state or a slab. The unknowns with an `outflow` keep what they carry out between them. The others have
   * no integral to answer for, so what finds no room among them is dropped.
   */
  conserveOutflow(
    u: Float64Array,
    bounds: Bounds,
    volumes: Float64Array,
    outflow: Float64Array,
    inlets: readonly number[] = [],
  ): void {
    if (this.redistribute(u, bounds, outflow, inlets).some(exceeds)) {
      // The local bounds have no room for the integral, so they give way as far as the range of the whole, and inlets yield.
      const [least, greatest] = rangeOver([{ values: bounds.low }, { values: bounds.high }]);
      this.redistribute(u, { low: u.map(() => least), high: u.map(() => greatest) }, outflow, []);
    }
    const inner = volumes.map((volume, i) => (outflow[i] > 0 ? 0 : volume));
    for (const store of this.redistribute(u, bounds, inner, inlets)) for (let i = 0; i < u.length; i++) cut(store, i);
  }

  private redistribute(u: Float64Array, bounds: Bounds, given: Float64Array, inlets: readonly number[]): Store[] {
    const { pattern, held } = this;
    const { offsets, columns } = pattern;
    const [volumes, isInlet] = [given.slice(), new Set(inlets)];
    const [low, high] = [bounds.low, bounds.high].map((values) => (inlets.length > 0 ? values.slice() : values));
    for (const i of inlets) low[i] = high[i] = Math.min(high[i], Math.max(low[i], u[i]));
    for (const i of held) volumes[i] = 0;
    const stores = [
      { u, volumes, sign: 1, bound: high },
      { u, volumes, sign: -1, bound: low },
    ];
    for (let pass = 0; pass < NEIGHBOUR_PASSES; pass++) for (const store of stores) handOn(store, pattern);
    for (const store of stores) {
      for (const i of held)
        if (!isInlet.has(i)) for (let at = offsets[i]; at < offsets[i + 1]; at++) cut(store, columns[at]);
      if (!exceeds(store)) continue;
      this.groups ??= nestedGroups(pattern);
      for (const groups of this.groups) if (!handWithinGroups(store, groups)) break;
    }
    return stores;
  }
}

function exceeds({ u, volumes, sign, bound }: Store): boolean {
  for (let i = 0; i < u.length; i++) if (volumes[i] > 0 && sign * (u[i] - bound[i]) > 0) return true;
  return false;
}

function cut({ u, volumes, sign, bound }: Store, i: number): void {
  if (volumes[i] > 0 && sign * (u[i] - bound[i]) > 0) u[i] = bound[i];
}

/** Each unknown asks all its neighbours for the same share of their room. They answer at once, so no order matters. */
function handOn({ u, volumes, sign, bound }: Store, { rows, offsets, columns }: Pattern): void {
  const rooms = new Float64Array(rows);
  const donors: number[] = [];
  for (let i = 0; i < rows; i++) {
    const room = volumes[i] * sign * (bound[i] - u[i]);
    if (room < 0) donors.push(i);
    else if (room > 0) rooms[i] = room;
  }
  const asked = new Float64Array(rows);
  const shares = new Float64Array(donors.length);
  for (let n = 0; n < donors.length; n++) {
    const i = donors[n];
    let capacity = 0;
    for (let at = offsets[i]; at < offsets[i + 1]; at++) capacity += rooms[columns[at]];
    if (capacity === 0) continue;
    shares[n] = Math.min(1, (volumes[i] * sign * (u[i] - bound[i])) / capacity);
    for (let at = offsets[i]; at < offsets[i + 1]; at++) asked[columns[at]] += shares[n];
  }
  for (let n = 0; n < donors.length; n++) {
    const i = donors[n];
    let given = 0;
    for (let at = offsets[i]; shares[n] > 0 && at < offsets[i + 1]; at++) {
      const j = columns[at];
      if (rooms[j] === 0) continue;
      const amount = (sign * shares[n] * rooms[j]) / Math.max(1, asked[j]);
      u[j] += amount / volumes[j];
      given += amount;
    }
    u[i] -= given / volumes[i];
  }
}

/** Shares each group's excess out over its room. Returns whether any is left. */
function handWithinGroups({ u, volumes, sign, bound }: Store, groups: Int32Array): boolean {
  const [excess, capacity] = [new Float64Array(u.length), new Float64Array(u.length)];
  for (let i = 0; i < u.length; i++) {
    const room = volumes[i] * sign * (bound[i] - u[i]);
    if (room < 0) excess[groups[i]] -= room;
    else if (room > 0) capacity[groups[i]] += room;
  }
  let isLeft = false;
  for (let i = 0; i < u.length; i++) {
    const over = excess[groups[i]];
    if (over === 0 || volumes[i] === 0) continue;
    const room = capacity[groups[i]];
    const kept = sign * (u[i] - bound[i]) > 0 ? 1 - room / over : 1 - over / room;
    u[i] = kept > 0 ? bound[i] + kept * (u[i] - bound[i]) : bound[i];
    isLeft ||= over > room;
  }
  return isLeft;
}
