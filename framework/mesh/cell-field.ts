import { sharedFloats } from '../parallel/shared.js';
import type { Field } from './field.js';
import { measuresOf } from './measure.js';
import type { Mesh } from './mesh.js';
import { type Simplices, verticesOf } from './simplices.js';
import { cellsAround } from './topology.js';

/** A piecewise constant field: `components` numbers in each cell, in shared memory. NaN marks a cell without a value. */
export interface CellField extends Field {
  /** Its values name things, and have no mean. */
  readonly isLabel?: boolean;
}

/** Some cells, each with the measure that it has in common with another element. */
export interface Shares {
  readonly cells: number[];
  readonly weights: number[];
}

/** For formats that know only real numbers: whole ones are taken for labels. */
export function labelledIfWhole(field: Field): CellField {
  return { ...field, isLabel: field.values.every((value) => Number.isInteger(value) || Number.isNaN(value)) };
}

/** A field of the same name and kind for `count` elements, to be filled by `blend`. */
export const blankLike = (field: CellField, count: number): CellField => ({
  ...field,
  values: sharedFloats(count * field.components),
});

/** Gives `element` of `target` the weighted mean of `source` over some cells, or the label that has most weight. */
export function blend(source: CellField, shares: Shares, target: CellField, element: number): void {
  const { components, values } = source;
  const winner = source.isLabel ? commonestOf(source, shares) : -1;
  for (let k = 0; k < components; k++)
    target.values[element * components + k] = winner < 0 ? meanOf(source, k, shares) : values[winner * components + k];
}

/** Summed as deviations from one of the values, so that equal values give their own bits. NaN if most have none. */
function meanOf({ components, values }: CellField, k: number, { cells, weights }: Shares): number {
  let [base, sum, total, missing] = [Number.NaN, 0, 0, 0];
  for (let i = 0; i < cells.length; i++) {
    const value = values[cells[i] * components + k];
    if (!Number.isFinite(value)) {
      missing += weights[i];
      continue;
    }
    if (total === 0) base = value;
    sum += weights[i] * (value - base);
    total += weights[i];
  }
  if (cells.length === 1) return values[cells[0] * components + k];
  return total > missing ? base + sum / total : Number.NaN;
}

/** A cell that has the label of most weight. */
function commonestOf({ components, values }: CellField, { cells, weights }: Shares): number {
  const votes = new Map<number | string, number>();
  let [winner, most] = [cells[0], 0];
  for (let i = 0; i < cells.length; i++) {
    const at = cells[i] * components;
    const label = components === 1 ? values[at] : values.subarray(at, at + components).join();
    const vote = (votes.get(label) ?? 0) + weights[i];
    votes.set(label, vote);
    if (vote > most) [winner, most] = [cells[i], vote];
  }
  return winner;
}

/**
 * The fields on other elements over the same vertices. One that was split into cells gets their blend, and a facet,
 * line or point gets the values of a cell that it lies on.
 */
export function cellFieldsOn(mesh: Mesh, fields: readonly CellField[], list: Simplices): readonly CellField[] {
  if (fields.length === 0 || list.vertices === mesh.cells.vertices) return fields;
  const { cells } = mesh;
  const { offsets, items } = cellsAround(mesh);
  const measures = measuresOf(mesh, cells);
  const results = fields.map((field) => blankLike(field, list.count));
  for (let element = 0; element < list.count; element++) {
    const corners = verticesOf(list, element);
    const pieces = new Set<number>();
    let [nearest, most] = [0, 0];
    for (const corner of corners) {
      for (let at = offsets[corner]; at < offsets[corner + 1]; at++) {
        const cell = items[at];
        let shared = 0;
        for (let i = cell * cells.size; i < (cell + 1) * cells.size; i++)
          if (corners.includes(cells.vertices[i])) shared++;
        if (shared === cells.size) pieces.add(cell);
        if (shared > most) [nearest, most] = [cell, shared];
      }
    }
    const under = pieces.size > 0 ? [...pieces] : [nearest];
    const shares = { cells: under, weights: under.map((cell) => Math.abs(measures[cell]) || Number.MIN_VALUE) };
    for (const [f, field] of fields.entries()) blend(field, shares, results[f], element);
  }
  return results;
}
