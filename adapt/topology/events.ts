import type {
  Continuation,
  FreeBoundary,
  Model,
  Mover,
  State,
  SurfaceEvent,
  Topology,
} from '../../framework/driver/contracts.js';
import { ComputationError, describePoint, StepError } from '../../framework/errors.js';
import { axisTest } from '../../framework/fem/axis.js';
import { minus, norm, type Vector, vectorAt } from '../../framework/geometry/vector3.js';
import type { Mesh } from '../../framework/mesh/mesh.js';
import { perFirstShape } from '../../framework/mesh/topology.js';
import { sharedInts } from '../../framework/parallel/shared.js';
import { rememberLast } from '../../framework/remember.js';
import { initialWalls, wallsOfFacets } from '../move/initial-walls.js';
import type { MovingMeshRemesher } from '../move/options.js';
import { geometryOf } from '../surface/geometry.js';
import { Container, type ContainerShape, containerShapeOf } from '../walls/container.js';
import { wallsOf } from '../walls/walls.js';
import { centreOf, VOID } from './editable-mesh.js';
import { shapeOf } from './extract.js';
import { Front, pointsOn } from './front.js';
import { ContactLinePinning } from './pinning.js';
import { Proximity } from './proximity.js';
import { PointSet, type ThinSite } from './sites.js';
import { DrainedError, dueAround, performSurgery, type Surgery, type SurgeryResult, surgeryFor } from './surgery.js';

export interface TopologyOptions {
  readonly model: Model;
  readonly cutoff: number;
  /** The cutoff that the sizes would give. */
  readonly resolved: number;
  readonly isAxisymmetric: boolean;
  /** By default the walls are those of the first state. */
  readonly container?: ContainerShape;
  readonly remesher: MovingMeshRemesher;
  readonly mover: Mover;
  readonly note: (text: string) => void;
}

/** A surgery that fails, or leaves a surface in a wall, is made again with balls this much larger. */
const WIDENING = 1.25;
const MOST_ATTEMPTS = 8;
const MOST_PASSES = 4;
/** What is still too thin after so many waits for the next step. */
const MOST_OPERATIONS = 4;
/** A step that would end in a crossing goes this share of the way there, and at least the second share of its own length. */
const APPROACH = 0.8;
const LEAST_SHARE = 1e-3;
/** In cutoffs, of the fastest vertex's way. */
const LOOK_AHEAD = 0.1;

/** In radii of its ball: a failure further from every surface is no fault of theirs. */
const RESCUED = 4;

function failure(
  { mesh }: State,
  { body, centres }: Surgery,
  cause: string,
  advice = 'Try another physics.cutoff, or a finer mesh.',
): ComputationError {
  const point = centres[0].slice(0, mesh.dim);
  const event = body === undefined ? 'folds' : body === VOID ? 'merges or lands' : 'breaks';
  return new ComputationError(
    `the surface ${event} at ${describePoint(point)}, and cannot be followed: ${cause.replace(/\.$/, '')}. ${advice}`,
    { point },
  );
}

/** A gap that has outlasted its surgery, as it may on a corner of the container, is widened instead. */
function after(last: Surgery, next: Surgery | undefined, noise: number): Surgery | undefined {
  const isSame = next && next.body === last.body && norm(minus(next.centres[0], last.centres[0])) <= noise;
  return isSame && next.fallback !== undefined ? { ...next, body: next.fallback, centres: [next.centres[0]] } : next;
}

/** In cutoffs: the shortest edge that a surface may keep. */
const DEGENERATE_LENGTH = 0.05;

const KINDS = ['break', 'merger', 'landing', 'collapse', 'spray'] as const;
/** Kind, time, volume and place. */
const RECORD = 6;

interface Saved {
  readonly container?: ContainerShape;
  readonly records: Float64Array;
  readonly spray: number;
  readonly lost: number;
}

/** Breaks and joins the moving surfaces of a run where they come within the cutoff, and keeps its steps from crossing them. */
export class TopologyEvents implements Topology {
  spray = 0;
  lost = 0;
  private records: Float64Array = new Float64Array(0);
  private shape?: ContainerShape;
  private readonly free: FreeBoundary;

  constructor(private readonly options: TopologyOptions) {
    this.shape = options.container;
    this.free = options.model.freeBoundary as FreeBoundary;
  }

  settle(first: State): State {
    let state = first;
    for (let pass = 0; ; pass++) {
      const proximity = this.proximityAt(state);
      // The repair of the new mesh may itself put a vertex through a wall.
      const sites =
        pass > 0
          ? proximity.penetrations()
          : [...proximity.sites(), ...this.pinningAt(state).depinningSites, ...this.imminent(state)];
      const surgery = surgeryFor(state.mesh, proximity, sites);
      if (!surgery) return state;
      if (pass === MOST_PASSES) throw failure(state, surgery, 'it passes through a wall');
      state = this.perform(state, { ...surgery, radius: surgery.radius * WIDENING ** pass });
    }
  }

  rescue(state: State, point: readonly number[], earlier: number): State | undefined {
    const { mesh } = state;
    const [centre, radius] = [vectorAt(point, 0, mesh.dim), 2 ** (earlier + 1) * this.options.cutoff];
    const [{ sheets }, { restart }] = [this.proximityAt(state).front, this.options.remesher];
    const isAtSurface = new PointSet(pointsOn(mesh, [...sheets.vertices])).distanceTo(centre) < RESCUED * radius;
    return isAtSurface && restart ? this.perform(state, { centres: [centre], radius }) : undefined;
  }

  withPins(state: State): State {
    const { pinned, overflow } = this.pinningAt(state);
    if (overflow) this.options.note(overflow);
    return { ...state, pinned: sharedInts([...pinned]) };
  }

  horizon(state: State, time: number): number {
    const [velocities, duration] = [this.free.velocityOf(state), time - state.time];
    const to = state.mesh.coordinates.map((x, i) => x + duration * velocities[i]);
    const crossing = this.proximityAt(state).firstCrossing(to);
    const share = Math.min(crossing ? APPROACH * crossing.share : 1, this.pinningAt(state).shareUntilEdge(to));
    return share < 1 ? state.time + Math.max(share, LEAST_SHARE) * duration : Number.POSITIVE_INFINITY;
  }

  check(from: State, to: State): void {
    const crossing = this.proximityAt(from).firstCrossing(to.mesh.coordinates, this.containerAt(to));
    const point = crossing?.point.slice(0, to.mesh.dim);
    if (point) throw new StepError(`the surface runs into another, or a wall, at ${describePoint(point)}`, { point });
  }

  events(dim: number): SurfaceEvent[] {
    return Array.from({ length: this.records.length / RECORD }, (_, n) => {
      const [kind, time, volume, ...place] = this.records.subarray(n * RECORD, (n + 1) * RECORD);
      return { kind: KINDS[kind], time, place: place.slice(0, dim), volume };
    });
  }

  save(): Saved {
    const { shape, records, spray, lost } = this;
    return { container: shape === this.options.container ? undefined : shape, records, spray, lost };
  }

  restore(saved?: Saved): void {
    if (saved)
      [this.shape, this.records, this.spray, this.lost] = [
        saved.container ?? this.shape,
        saved.records,
        saved.spray,
        saved.lost,
      ];
  }

  /** Whatever their shapes, surfaces that are about to cross merge. So no step is cut to much less than this look ahead. */
  private imminent(state: State): ThinSite[] {
    const velocities = this.free.velocityOf(state);
    const fastest = velocities.reduce((most, speed) => Math.max(most, Math.abs(speed)), 0);
    const duration = (LOOK_AHEAD * this.options.cutoff) / fastest;
    if (fastest === 0) return [];
    const crossing = this.proximityAt(state).firstCrossing(
      state.mesh.coordinates.map((x, i) => x + duration * velocities[i]),
    );
    return crossing?.isInVoid ? [{ centre: crossing.point, thickness: 0, share: 0, body: VOID }] : [];
  }

  private bodyNear(mesh: Mesh, point: Vector): number {
    const { facets } = this.frontOn(mesh);
    return facets[new PointSet(facets.map(({ corners }) => centreOf(pointsOn(mesh, corners)))).nearestTo(point)].behind;
  }

  /** A surgery that fails is made again with larger balls, by turns on its fallback. The last resort is to cut the tangle away. */
  private perform(state: State, surgery: Surgery): State {
    const { model, remesher } = this.options;
    if (!remesher.restart)
      throw failure(state, surgery, 'adapt.by: motion keeps the cells', 'Remove that, or end the run before.');
    const { walls: first } = this.containerAt(state).shape;
    const walls = { ...first, places: wallsOf(state)?.places ?? first.places };
    for (let attempt = 0; ; attempt++) {
      const fallback = surgery.fallback ?? (attempt > 1 ? this.bodyNear(state.mesh, surgery.centres[0]) : surgery.body);
      const body = attempt % 2 === 1 ? fallback : surgery.body;
      const kept = remesher.save?.();
      try {
        const results = this.repeatUntilClear(state, { ...surgery, body }, attempt);
        const [last, due] = [results[results.length - 1], dueAround(results)];
        const next = remesher.restart({
          before: state,
          ...last,
          due,
          shapeWith: (options) => shapeOf(last, walls, options, true),
        });
        const fields = model.afterEvent?.(state, next) ?? next.fields;
        for (const result of results) this.record(state.time, result);
        return { ...next, fields };
      } catch (error) {
        if (!(error instanceof ComputationError) || error instanceof DrainedError) throw error;
        if (attempt === MOST_ATTEMPTS - 1) throw failure(state, surgery, error.reason);
        remesher.restore?.(kept);
      }
    }
  }

  /** The `first` surgery, and then those that other bodies need, or that it has left to do. They share one repair. */
  private repeatUntilClear(state: State, first: Surgery, attempt: number): SurgeryResult[] {
    const { container } = this.proximityAt(state);
    const results: SurgeryResult[] = [];
    for (let surgery: Surgery | undefined = first; surgery && results.length < MOST_OPERATIONS; ) {
      const from = results.at(-1) ?? state;
      const context = { ...this.options, container, front: this.frontOn(from.mesh), avoidsCrossings: attempt > 0 };
      const result = performSurgery(from, { ...surgery, radius: WIDENING ** attempt * surgery.radius }, context);
      const proximity = this.proximityOn(result.mesh, container);
      results.push(result);
      surgery = after(surgery, surgeryFor(result.mesh, proximity, proximity.sites()), container.noise);
    }
    return results;
  }

  private record(time: number, { changes, spray, lost }: SurgeryResult): void {
    const turn = this.options.isAxisymmetric ? 2 * Math.PI : 1;
    const added = changes.flatMap(({ kind, volume, place }) => [KINDS.indexOf(kind), time, turn * volume, ...place]);
    this.records = Float64Array.from([...this.records, ...added]);
    this.spray += turn * spray;
    this.lost += turn * lost;
  }

  private containerAt(state: State): Container {
    this.shape ??= this.containerShapeAt(state);
    const places = wallsOf(state)?.places;
    return this.containerWith(this.shape, places?.some(Boolean) ? places : undefined);
  }

  private containerShapeAt(state: State): ContainerShape {
    const { remesher, mover } = this.options;
    const { mesh } = state;
    const made = remesher.shaped?.();
    const shaped = { mesh, geometry: made?.geometry ?? geometryOf(mesh, { ridgeAngle: 0 }) };
    const walls =
      wallsOf({ ...state, walls: mover.wallsIn?.(state) }) ??
      initialWalls(shaped, wallsOfFacets(mesh, [], this.free), []);
    // The axis has no end, whatever patch it is part of.
    const isOnAxis = this.options.isAxisymmetric ? axisTest(mesh) : () => false;
    const continuationOf = (facet: number): Continuation =>
      isOnAxis(facet) ? 'plane' : this.free.continuationOf(mesh.facets.tags[facet]);
    return containerShapeOf(shaped, walls, continuationOf, false);
  }

  private readonly containerWith = rememberLast(
    (shape: ContainerShape, places?: ContainerShape['walls']['places']) =>
      (this.lastContainer = new Container(shape, places)),
  );
  private lastContainer!: Container;

  private readonly frontOn = perFirstShape((mesh) => new Front(mesh, this.free.patches, this.lastContainer));

  private readonly proximityOn = rememberLast((mesh: Mesh, container: Container) => {
    const wedgeOf = (piece: number): number =>
      Math.sin(this.free.contactAngleOn(container.pieces[piece]?.label.tag as number) ?? Math.PI / 2);
    return new Proximity(
      mesh,
      this.frontOn(mesh),
      container,
      this.options.cutoff,
      DEGENERATE_LENGTH * Math.min(this.options.cutoff, this.options.resolved),
      wedgeOf,
    );
  });

  private proximityAt(state: State): Proximity {
    return this.proximityOn(state.mesh, this.containerAt(state));
  }

  private readonly pinningOn = rememberLast(
    (mesh: Mesh, fields: State['fields'], time: number, proximity: Proximity) =>
      new ContactLinePinning({ mesh, fields, time }, proximity, this.free),
  );

  private pinningAt(state: State): ContactLinePinning {
    return this.pinningOn(state.mesh, state.fields, state.time, this.proximityAt(state));
  }
}
