import { angleBetween, minus, type Vector, vectorAt } from '../../framework/geometry/vector3.js';
import type { Mesh } from '../../framework/mesh/mesh.js';
import { DEFAULT_RIDGE_ANGLE } from '../request.js';
import { LEAST_KINK, type Panels } from './panels.js';
import { PROMINENCE } from './profiles.js';
import { addNeighbours, type Fans, type Web } from './web.js';

function angleAt(x: Float64Array, { vertices }: Web, corner: number): number {
  const spoke = (turn: number): Vector =>
    minus(vectorAt(x, vertices[corner - (corner % 3) + ((corner + turn) % 3)]), vectorAt(x, vertices[corner]));
  return angleBetween(spoke(1), spoke(2));
}

/** The vertices inside a web of triangles that no smooth surface passes through: tips of cones, and pinches. */
export function findTips({ coordinates: x, vertexCount }: Mesh, web: Web, fans: Fans, angle: number): Set<number> {
  const { nodes, vertices, isOpen } = fans;
  const defects = new Float64Array(vertices.length).fill(2 * Math.PI);
  for (const [corner, node] of nodes.entries()) defects[node] -= angleAt(x, web, corner);
  const fanCounts = new Int32Array(vertexCount);
  for (const vertex of vertices) fanCounts[vertex]++;
  const defectOfCone = (turn: number): number => 2 * Math.PI * (1 - Math.cos(turn / 2));
  const isTip = (node: number): boolean => {
    // The blunter a tip, the more it must stand out: a scan is full of slight ones.
    const usual = (defects[node] * Math.min(1, defects[node] / defectOfCone(angle))) / PROMINENCE;
    return (
      defects[node] > defectOfCone(LEAST_KINK) &&
      addNeighbours(fans, 3, node, []).every((other) => isOpen[other] || Math.abs(defects[other]) < usual)
    );
  };
  return new Set(vertices.filter((vertex, node) => !isOpen[node] && (fanCounts[vertex] > 1 || isTip(node))));
}

/**
 * 1 at the nodes from which straight generators start. Those are the corners that are tips at any ridge angle, and the
 * corners on a rim whose fans curl up by over half as much as they spread, as the sector of a cone does.
 */
export function findApexes(mesh: Mesh, panels: Panels, fans: Fans, isCorner: (vertex: number) => boolean): Uint8Array {
  const isInner = (vertex: number, node: number): boolean => isCorner(vertex) && !fans.isOpen[node];
  const tips = fans.vertices.some(isInner) ? findTips(mesh, panels.web, fans, 0) : new Set();
  const curls = (node: number): boolean => {
    const triangles = fans.around.items.subarray(fans.around.offsets[node], fans.around.offsets[node + 1]);
    const corners = Array.from(triangles, (triangle) => fans.nodes.indexOf(node, 3 * triangle));
    const bends = corners.map((corner) => panels.angles[panels.cornerOf(corner, 1)]).filter((bend) => bend > 0);
    const spread = corners.reduce((sum, corner) => sum + angleAt(mesh.coordinates, panels.web, corner), 0);
    // A steep fold within a piece is that of a paper lantern.
    const isGentle = bends.every((bend) => bend < (DEFAULT_RIDGE_ANGLE * Math.PI) / 180);
    return isGentle && bends.length > 1 && 2 * bends.reduce((sum, bend) => sum + bend) > spread;
  };
  return Uint8Array.from(fans.vertices, (vertex, node) =>
    Number(isCorner(vertex) && (fans.isOpen[node] ? curls(node) : tips.has(vertex))),
  );
}
