export type Range = readonly [low: number, high: number];

/** A piecewise linear field: `components` numbers at each vertex, in shared memory. */
export interface Field {
  readonly name: string;
  readonly components: number;
  readonly values: Float64Array;
  /** What the exact solution cannot have left so far, where the model knows that. It outlasts a remesh. */
  readonly range?: Range;
}

export function fieldNamed(fields: readonly Field[], name: string): Field {
  const field = fields.find((candidate) => candidate.name === name);
  if (!field) throw new Error(`there is no field named ${name}`);
  return field;
}
