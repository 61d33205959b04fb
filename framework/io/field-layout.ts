import { tensorIndex, tensorSize } from '../geometry/tensor.js';
import type { CellField } from '../mesh/cell-field.js';
import type { Field } from '../mesh/field.js';
import { sharedFloats } from '../parallel/shared.js';

export type FieldKind = 'scalar' | 'vector' | 'symmetric' | 'matrix';

/** In the order of Medit's type numbers, from 1. */
export const FIELD_KINDS: readonly FieldKind[] = ['scalar', 'vector', 'symmetric', 'matrix'];

export function componentsOf(kind: FieldKind, dim: number): number {
  return { scalar: 1, vector: dim, symmetric: tensorSize(dim), matrix: dim * dim }[kind];
}

/** In two to four dimensions no two kinds have the same number of components. */
export function kindOf({ components }: Field, dim: number): FieldKind | undefined {
  return FIELD_KINDS.find((kind) => componentsOf(kind, dim) === components);
}

/** A field made of the listed components of another, in their order. -1 stands for zeros. */
export function pickComponents({ name, components, values, isLabel }: CellField, picks: readonly number[]): CellField {
  const count = values.length / components;
  const picked = sharedFloats(count * picks.length);
  picks.forEach((pick, k) => {
    if (pick >= 0) for (let v = 0; v < count; v++) picked[v * picks.length + k] = values[v * components + pick];
  });
  return { name, components: picks.length, values: picked, isLabel };
}

/** A field of no known kind as one scalar for each component, for formats that hold only the known kinds. */
export function splitUnknownKind(field: Field, dim: number): Field[] {
  if (kindOf(field, dim)) return [field];
  return Array.from({ length: field.components }, (_, k) => ({
    ...pickComponents(field, [k]),
    name: `${field.name}_${k + 1}`,
  }));
}

/** Where the entry in `row` and `column` is among the components of a tensor, or -1 if it lies outside `dim`. */
export function tensorSlot(kind: 'symmetric' | 'matrix', dim: number, row: number, column: number): number {
  if (row >= dim || column >= dim) return -1;
  return kind === 'matrix' ? row * dim + column : tensorIndex(row, column);
}

/** A vector as three components and a tensor as nine, row by row, as programs that know only space want them. */
export function inSpace(field: Field, dim: number): Field {
  const kind = kindOf(field, dim);
  if (!kind || kind === 'scalar') return field;
  if (kind === 'vector') return pickComponents(field, [0, 1, dim > 2 ? 2 : -1]);
  const axes = [0, 1, 2];
  return pickComponents(
    field,
    axes.flatMap((row) => axes.map((column) => tensorSlot(kind, dim, row, column))),
  );
}

/** Coordinates as three for each point. Those of a line are no scalar. */
export const pointsInSpace = (values: Float64Array, dim: number): Field =>
  pickComponents({ name: 'Points', components: dim, values }, [0, dim > 1 ? 1 : -1, dim > 2 ? 2 : -1]);

/** Where xx xy yy xz yz zz lie in a matrix of three rows, and where their mirror images lie. */
const LOWER_TRIANGLE = [0, 3, 4, 6, 7, 8];
const UPPER_TRIANGLE = [0, 1, 4, 2, 5, 8];

function packedIfSymmetric(matrix: Field): Field {
  const lower = pickComponents(matrix, LOWER_TRIANGLE);
  const upper = pickComponents(matrix, UPPER_TRIANGLE).values;
  return lower.values.some((value, i) => Math.abs(value - upper[i]) > 0) ? matrix : lower;
}

/** The inverse of `inSpace` in 3D. What is no vector or matrix becomes scalars. */
export function fromSpace(field: Field): Field[] {
  if (field.components === 9) return [packedIfSymmetric(field)];
  return field.components === 3 ? [field] : splitUnknownKind(field, 1);
}

/** The field at the listed vertices alone, or in the listed cells. -1 gives NaN. */
export function atVertices({ name, components, values, isLabel }: CellField, vertices: Int32Array): CellField {
  const picked = sharedFloats(vertices.length * components);
  for (let v = 0; v < vertices.length; v++) {
    for (let k = 0; k < components; k++) picked[v * components + k] = values[vertices[v] * components + k];
  }
  return { name, components, values: picked, isLabel };
}
