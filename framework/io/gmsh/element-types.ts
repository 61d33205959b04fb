import {
  EDGE,
  HEXAHEDRON,
  POINT,
  PRISM,
  PYRAMID,
  QUADRILATERAL,
  type Shape,
  TETRAHEDRON,
  TRIANGLE,
} from '../shapes.js';

export interface ElementType {
  readonly shape: Shape;
  /** The corners come first. */
  readonly nodes: number;
}

/** For each shape, its number of nodes by Gmsh's type number. */
const NODES: [Shape, Record<number, number>][] = [
  [POINT, { 15: 1 }],
  [EDGE, { 1: 2, 8: 3, 26: 4, 27: 5, 28: 6 }],
  [TRIANGLE, { 2: 3, 9: 6, 20: 9, 21: 10, 22: 12, 23: 15, 24: 15, 25: 21 }],
  [QUADRILATERAL, { 3: 4, 10: 9, 16: 8, 36: 16, 37: 25 }],
  [TETRAHEDRON, { 4: 4, 11: 10, 29: 20, 30: 35, 31: 56 }],
  [HEXAHEDRON, { 5: 8, 12: 27, 17: 20, 92: 64, 93: 125 }],
  [PRISM, { 6: 6, 13: 18, 18: 15 }],
  [PYRAMID, { 7: 5, 14: 14, 19: 13 }],
];

export const ELEMENT_TYPES: ReadonlyMap<number, ElementType> = new Map(
  NODES.flatMap(([shape, byType]) => Object.entries(byType).map(([type, nodes]) => [Number(type), { shape, nodes }])),
);

/** The type number of each shape with straight edges. */
export const LINEAR_TYPES: ReadonlyMap<Shape, number> = new Map(
  [...ELEMENT_TYPES]
    .filter(([, { shape, nodes }]) => nodes === shape.corners)
    .map(([type, { shape }]) => [shape, type]),
);
