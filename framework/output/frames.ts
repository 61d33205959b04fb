import { frameTimes } from '../driver/clock.js';
import type { State } from '../driver/contracts.js';
import { atVertices } from '../io/field-layout.js';
import { writePvd } from '../io/pvd.js';
import { writeVtu } from '../io/vtu/write.js';
import { boundsOf, createMesh, type Mesh } from '../mesh/mesh.js';
import { createSimplices } from '../mesh/simplices.js';
import { sliceMesh } from '../mesh/slice.js';
import { type CellData, inherited } from '../monitor/built-in.js';
import type { RunFolder } from './folder.js';
import { frameFile } from './names.js';

export interface FrameOptions {
  /** Between the slices of a 4D mesh. */
  readonly every?: number;
  /** Also write the tagged facets, as a series of their own. */
  readonly boundary?: boolean;
  /** The mesh that the liquid was cut from, whose facets are written with the first frame. */
  readonly container?: Mesh;
}

function writeContainer(path: string, { dim, coordinates, facets }: Mesh): Promise<void> {
  const numbers = new Map([...new Set(facets.vertices)].map((vertex, number) => [vertex, number]));
  const cells = createSimplices(
    facets.size,
    facets.vertices.map((vertex) => numbers.get(vertex) as number),
  );
  const points = atVertices({ name: 'points', components: dim, values: coordinates }, Int32Array.from(numbers.keys()));
  return writeVtu(path, createMesh({ dim, coordinates: points.values, cells }), {
    cellData: [{ name: 'patch', values: facets.tags }],
  });
}

/** The series that ParaView opens. An index is rewritten after each frame, so it is valid at every moment. */
export class Frames {
  readonly times: number[] = [];

  constructor(
    private readonly folder: RunFolder,
    private readonly options: FrameOptions,
  ) {}

  /** Takes the series back to the frames at these times. */
  restore(times: readonly number[]): void {
    for (const time of times) this.times.push(time);
    this.writeIndices();
  }

  /** One frame, or for a 4D mesh one for each of its slices. */
  async add(state: State, data: readonly CellData[]): Promise<void> {
    if (state.mesh.dim < 4) return this.write(state, data);
    const { min, max } = boundsOf(state.mesh);
    for (const time of frameTimes(min[3], max[3], this.options.every)) {
      const { mesh, fields, parents } = sliceMesh(state.mesh, state.fields, time);
      await this.write({ time, mesh, fields }, inherited(data, parents));
    }
  }

  private async write({ time, mesh, fields }: State, data: readonly CellData[]): Promise<void> {
    const cellData = [{ name: 'region', values: mesh.cells.tags }, ...data];
    const { solution, boundary, container } = this.folder.files;
    if (container && this.options.container && this.times.length === 0)
      await writeContainer(this.folder.at(container), this.options.container);
    const pathIn = (index: string): string => this.folder.at(frameFile(index, this.times.length));
    await writeVtu(pathIn(solution as string), mesh, { time, pointData: fields, cellData });
    if (boundary) {
      const patches = { name: 'patch', values: mesh.facets.tags };
      await writeVtu(pathIn(boundary), mesh, {
        time,
        pointData: fields,
        simplices: mesh.facets,
        cellData: [patches],
      });
    }
    this.times.push(time);
    this.writeIndices();
  }

  private writeIndices(): void {
    const { solution, boundary } = this.folder.files;
    for (const index of [solution, boundary].filter((name) => name !== undefined)) {
      const entries = this.times.map((time, frame) => ({ time, file: frameFile(index, frame) }));
      writePvd(this.folder.at(index), entries);
    }
  }
}
