import { sharedFloats } from '../../framework/parallel/shared.js';
import type { Flatness } from './flatness.js';
import { type Fans, faceOf, twinOf, type Web } from './web.js';

/** How a web turns at each joined side. */
export interface Bends {
  /** Exactly zero where it is flat. */
  readonly angles: Float64Array;
  /** How far a smooth shape through that bend rises over the simplices, as far as they can vouch for it. */
  readonly sags: Float64Array;
  /** 1 where the side's own simplex is far wider than the one that it turns into. */
  readonly isWide: Uint8Array;
}

/**
 * A simplex this many times as long as its neighbour is taken to be straight beyond that length. That is how a flat face
 * meets a fillet in a tessellation from CAD.
 */
export const STRAIGHT_RATIO = 4;
/** Simplices within this angle lie in one plane, but for the digits that a file has lost. */
export const COPLANAR = 2e-3;
/** A kink turns by this much at least, and would sag this many times as far as any other bend of its two flats. */
const LEAST_KINK = 0.02;
const KINK_PROMINENCE = 5;

export function bendsOf(web: Web, flatness: Flatness): Bends {
  const { size, vertices, across } = web;
  const [angles, sags] = [new Float64Array(across.length), sharedFloats(across.length)];
  const isWide = new Uint8Array(across.length);
  const face = new Int32Array(size - 1);
  for (let side = 0; side < across.length; side++) {
    if (across[side] * size <= side) continue;
    const twin = twinOf(web, side);
    angles[side] = angles[twin] = flatness.bend(faceOf(web, side, face), vertices[side], vertices[twin]);
    const [a, b] = [flatness.heights[0], flatness.heights[1]];
    sags[side] = sags[twin] = (angles[side] * Math.min((a + b) / 2, STRAIGHT_RATIO * Math.min(a, b))) / 8;
    if (angles[side] > LEAST_KINK && Math.max(a, b) > STRAIGHT_RATIO * Math.min(a, b)) isWide[a > b ? side : twin] = 1;
  }
  return { angles, sags, isWide };
}

/** The sides at which two flats meet in a bend that none beyond them continues, as those of a curve would. */
export function kinksOf({ size, count, across }: Web, { angles, sags }: Bends): number[] {
  const flats = new Int32Array(count).fill(-1);
  // One triangle alone is flat on any surface.
  const isProven = new Uint8Array(count).fill(Number(size === 2));
  for (let seed = 0; seed < count; seed++) {
    if (flats[seed] >= 0) continue;
    flats[seed] = seed;
    const members = [seed];
    for (const simplex of members) {
      for (let side = simplex * size; side < (simplex + 1) * size; side++) {
        if (across[side] < 0 || angles[side] > COPLANAR || flats[across[side]] >= 0) continue;
        flats[across[side]] = seed;
        members.push(across[side]);
        isProven[seed] = 1;
      }
    }
  }
  // By flat: its greatest sag, the flat across that bend, and its greatest sag towards any other.
  const [greatest, partners, others] = [
    new Float64Array(count),
    new Int32Array(count).fill(-1),
    new Float64Array(count),
  ];
  const forEachBend = (visit: (side: number, flat: number, beyond: number) => void): void => {
    for (let side = 0; side < across.length; side++) {
      const flat = flats[(side / size) | 0];
      if (across[side] >= 0 && flats[across[side]] !== flat) visit(side, flat, flats[across[side]]);
    }
  };
  forEachBend((side, flat, beyond) => {
    if (sags[side] > greatest[flat]) [greatest[flat], partners[flat]] = [sags[side], beyond];
  });
  forEachBend((side, flat, beyond) => {
    if (beyond !== partners[flat]) others[flat] = Math.max(others[flat], sags[side]);
  });
  const kinks: number[] = [];
  forEachBend((side, flat, beyond) => {
    const isAlone =
      partners[flat] === beyond && greatest[flat] > KINK_PROMINENCE * Math.max(others[flat], others[beyond]);
    if (
      isAlone &&
      isProven[flat] &&
      isProven[beyond] &&
      partners[beyond] === flat &&
      across[side] * size > side &&
      angles[side] > LEAST_KINK
    )
      kinks.push(side);
  });
  return kinks;
}

/**
 * Marks the simplices of plateaus: flat stretches that surround a vertex, or have a side that `isWide`. No
 * curved shape gives one by accident, whereas each strip of an extruded curve is flat too.
 */
export function plateausOf(
  { size, count, across }: Web,
  { nodes, isOpen }: Fans,
  bends: Float64Array,
  isWide?: Uint8Array,
): Uint8Array {
  const isBent = isOpen.slice();
  for (let side = 0; side < across.length; side++) {
    if (bends[side] === 0 || across[side] < 0) continue;
    for (let i = side - (side % size), last = i + size; i < last; i++) if (i !== side) isBent[nodes[i]] = 1;
  }
  const isPlateau = new Uint8Array(count);
  const pending: number[] = [];
  const reach = (simplex: number): void => {
    if (!isPlateau[simplex]) pending.push(simplex);
    isPlateau[simplex] = 1;
  };
  for (let corner = 0; corner < nodes.length; corner++) if (!isBent[nodes[corner]]) reach((corner / size) | 0);
  for (let side = 0; side < across.length; side++) {
    const first = side - (side % size);
    if (!isWide?.[side] || across[side] < 0) continue;
    for (let other = first; other < first + size; other++)
      if (across[other] >= 0 && bends[other] === 0) reach(first / size);
  }
  for (const simplex of pending) {
    for (let side = simplex * size; side < (simplex + 1) * size; side++) {
      if (across[side] >= 0 && bends[side] === 0) reach(across[side]);
    }
  }
  return isPlateau;
}
