import type { Field } from '../mesh/field.js';
import { type FieldKind, kindOf, pickComponents } from './field-layout.js';

/** The components of a field in space. Those without a z are the field in the plane, in the same order. */
const PARTS: Readonly<Record<Exclude<FieldKind, 'scalar'>, readonly string[]>> = {
  vector: ['x', 'y', 'z'],
  symmetric: ['xx', 'xy', 'yy', 'xz', 'yz', 'zz'],
  matrix: ['xx', 'xy', 'xz', 'yx', 'yy', 'yz', 'zx', 'zy', 'zz'],
};

const isInPlane = (part: string): boolean => !part.includes('z');

function partsOf(field: Field, dim: number): readonly string[] | undefined {
  const kind = kindOf(field, dim);
  return kind && kind !== 'scalar' ? PARTS[kind] : undefined;
}

/** A field in space as one on a plane mesh. Each component out of the plane that is not all zero becomes a scalar. */
export function flattened(field: Field): Field[] {
  const parts = partsOf(field, 3);
  if (!parts) return [field];
  const others = parts
    .flatMap((part, k) => (isInPlane(part) ? [] : { ...pickComponents(field, [k]), name: `${field.name}_${part}` }))
    .filter(({ values }) => values.some((value) => Math.abs(value) > 0));
  const inPlane = parts.flatMap((part, k) => (isInPlane(part) ? k : []));
  return [pickComponents(field, inPlane), ...others];
}

/** Whether `scalar` is what `flattened` would make of a component of `field` that lies out of the plane. */
export function isOutOfPlanePart(scalar: Field, field: Field): boolean {
  const parts = partsOf(field, 2) ?? [];
  return scalar.components === 1 && parts.some((part) => !isInPlane(part) && scalar.name === `${field.name}_${part}`);
}

/** The inverse of `flattened`. */
export function unflattened(fields: readonly Field[]): Field[] {
  const wholes = fields.filter((scalar) => !fields.some((field) => isOutOfPlanePart(scalar, field)));
  return wholes.map((field) => {
    const parts = partsOf(field, 2);
    if (!parts) return field;
    const inPlane = parts.filter(isInPlane);
    const whole = pickComponents(
      field,
      parts.map((part) => inPlane.indexOf(part)),
    );
    for (const scalar of fields.filter((other) => isOutOfPlanePart(other, field))) {
      const k = parts.indexOf(scalar.name.slice(field.name.length + 1));
      for (let i = 0; i < scalar.values.length; i++) whole.values[i * parts.length + k] = scalar.values[i];
    }
    return whole;
  });
}
