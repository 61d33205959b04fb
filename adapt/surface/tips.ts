import { angleBetween, minus, type Vector, vectorAt } from '../../framework/geometry/vector3.js';
import type { Mesh } from '../../framework/mesh/mesh.js';
import type { Panels } from './panels.js';
import { LEAST_KINK, PROMINENCE } from './profiles.js';
import { addNeighbours, type Fans, type Web } from './web.js';

/** The vertices inside a web of triangles that no smooth surface passes through: tips of cones, and pinches. */
export function findTips({ coordinates: x, vertexCount }: Mesh, web: Web, fans: Fans, angle: number): Set<number> {
  const { nodes, vertices, isOpen } = fans;
  const defects = new Float64Array(vertices.length).fill(2 * Math.PI);
  for (let corner = 0; corner < nodes.length; corner++) {
    const base = corner - (corner % 3);
    const spoke = (turn: number): Vector =>
      minus(vectorAt(x, web.vertices[base + ((corner + turn) % 3)]), vectorAt(x, web.vertices[corner]));
    defects[nodes[corner]] -= angleBetween(spoke(1), spoke(2));
  }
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
 * corners on a rim around which a sheet wraps by a right angle or more, as half a cone does.
 */
export function findApexes(mesh: Mesh, panels: Panels, fans: Fans, isCorner: (vertex: number) => boolean): Uint8Array {
  const { web, angles } = panels;
  const wraps = new Float64Array(fans.vertices.length);
  for (const [side, angle] of angles.entries()) wraps[fans.nodes[panels.cornerOf(side, 1)]] += angle;
  const isInner = (vertex: number, node: number): boolean => isCorner(vertex) && !fans.isOpen[node];
  const tips = fans.vertices.some(isInner) ? findTips(mesh, web, fans, 0) : new Set();
  return Uint8Array.from(fans.vertices, (vertex, node) =>
    Number(isCorner(vertex) && (fans.isOpen[node] ? wraps[node] > Math.PI / 2 : tips.has(vertex))),
  );
}
