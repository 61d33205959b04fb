import type { FreeBoundary, Model, Mover, State, SurfaceEvent, Topology } from '../../framework/driver/contracts.js';
import { ComputationError, describePoint, StepError } from '../../framework/errors.js';
import { type Vector, vectorAt } from '../../framework/geometry/vector3.js';
import { perFirstShape } from '../../framework/mesh/first-shape.js';
import { measuresOf } from '../../framework/mesh/measure.js';
import { centroidOf, type Mesh } from '../../framework/mesh/mesh.js';
import { rememberLast } from '../../framework/remember.js';
import type { GuidingRemesher } from '../move/options.js';
import { surveyWalls, wallsOfFacets } from '../move/survey.js';
import { geometryOf } from '../surface/geometry.js';
import { Container, type ContainerShape, surveyContainer } from '../walls/container.js';
import { wallsOf } from '../walls/walls.js';
import { Edges } from './edges.js';
import { shapeOf } from './extract.js';
import { Front } from './front.js';
import { Proximity } from './proximity.js';
import { PointSet, type Site, spaced } from './sites.js';
import { LEAST_BODY, type Operation, type Outcome, operate } from './surgery.js';
import { VOID } from './workpiece.js';

export interface TopologyOptions {
  readonly model: Model;
  readonly cutoff: number;
  readonly isAxisymmetric: boolean;
  /** By default the walls are those of the first state. */
  readonly container?: ContainerShape;
  readonly remesher: GuidingRemesher;
  readonly mover: Mover;
  readonly note: (text: string) => void;
}

/** In cutoffs: how far from a place that must go those that nearly must go too, and the balls' spacing and radius on a surface. */
const NEARBY = 4;
const SPACING = 0.4;
const FOOTPRINT = 0.9;
/** An operation that fails, or leaves the place too thin, is made again with balls this much larger. */
const WIDENING = 1.25;
const MOST_ATTEMPTS = 5;
const MOST_ROUNDS = 4;
/** A step that would end in a crossing goes this share of the way there, and at least the second share of its own length. */
const APPROACH = 0.8;
const LEAST_SHARE = 1e-3;
/** In cutoffs, of the fastest vertex's way. */
const LOOK_AHEAD = 0.1;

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
export class Events implements Topology {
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
    const seen: number[] = [];
    for (let round = 0; round < MOST_ROUNDS; round++) {
      const operation = this.operationFor(state, seen);
      if (!operation) break;
      state = this.perform(state, operation);
      seen.push(Math.min(0, operation.body ?? 0));
    }
    return state;
  }

  rescue(state: State, point: readonly number[]): State {
    const centre = vectorAt(point, 0, state.mesh.dim);
    return this.perform(state, { centres: [centre], radius: 2 * this.options.cutoff });
  }

  withPins(state: State): State {
    const { pinned, overflow } = this.edgesAt(state);
    if (overflow) this.options.note(overflow);
    return { ...state, pinned: Int32Array.from(pinned) };
  }

  horizon(state: State, time: number): number {
    const [velocities, duration] = [this.free.velocityOf(state), time - state.time];
    const to = state.mesh.coordinates.map((x, i) => x + duration * velocities[i]);
    const crossing = this.proximityAt(state).firstCrossing(to);
    const share = Math.min(crossing ? APPROACH * crossing.share : 1, this.edgesAt(state).shareUntilEdge(to));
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

  /** That for the body which is thinnest. Those that were `seen` before in this instant get larger balls. */
  private operationFor(state: State, seen: readonly number[]): Operation | undefined {
    const { cutoff } = this.options;
    const sites = [...this.proximityAt(state).sites(), ...this.edgesAt(state).passages, ...this.imminent(state)].sort(
      (a, b) => a.share - b.share,
    );
    if (!(sites[0]?.share < 1)) {
      const centres = this.crumbsOf(state.mesh);
      return centres.length > 0 ? { centres, radius: 0 } : undefined;
    }
    const { body } = sites[0];
    const own = sites.filter((site) => site.body === body);
    const urgent = new PointSet(own.filter(({ share }) => share < 1).map(({ centre }) => centre));
    const chosen = spaced<Site>(
      own.filter(({ centre }) => urgent.distanceTo(centre) <= NEARBY * cutoff),
      ({ centre }) => centre,
      SPACING * cutoff,
    );
    const thickest = chosen.reduce((most, { thickness }) => Math.max(most, thickness), 0);
    const widening = WIDENING ** seen.filter((each) => each === Math.min(0, body)).length;
    return {
      body,
      centres: chosen.map(({ centre }) => centre),
      radius: widening * Math.hypot(thickest / 2, FOOTPRINT * cutoff),
    };
  }

  /** Whatever their shapes, surfaces that are about to cross merge. So no step is cut to much less than this look ahead. */
  private imminent(state: State): Site[] {
    const velocities = this.free.velocityOf(state);
    const fastest = velocities.reduce((most, speed) => Math.max(most, Math.abs(speed)), 0);
    const duration = (LOOK_AHEAD * this.options.cutoff) / fastest;
    const crossing =
      fastest > 0 &&
      this.proximityAt(state).firstCrossing(state.mesh.coordinates.map((x, i) => x + duration * velocities[i]));
    return crossing && crossing.isInVoid ? [{ centre: crossing.point, thickness: 0, share: 0, body: VOID }] : [];
  }

  /** A place in each body that is too small to be kept. */
  private crumbsOf(mesh: Mesh): Vector[] {
    const { count, ofCells } = this.frontOn(mesh).fluids;
    const measures = new Float64Array(count);
    for (const [cell, measure] of measuresOf(mesh, mesh.cells).entries()) measures[ofCells[cell]] += measure;
    const least = (LEAST_BODY * this.options.cutoff) ** mesh.dim;
    return [...measures.keys()]
      .filter((body) => measures[body] < least)
      .map((body) => vectorAt(centroidOf(mesh, mesh.cells, ofCells.indexOf(body)), 0, mesh.dim));
  }

  private perform(state: State, operation: Operation): State {
    const { model, remesher, cutoff, isAxisymmetric } = this.options;
    const point = operation.centres[0].slice(0, state.mesh.dim);
    const event = `the surface ${operation.body === VOID ? 'merges or lands' : 'breaks'} at ${describePoint(point)}`;
    if (!remesher.restart)
      throw new ComputationError(
        `${event}, but adapt.by: motion keeps the cells. Remove it, or end the run before that.`,
        { point },
      );
    const container = this.containerAt(state);
    const theatre = { front: this.frontOn(state.mesh), container, cutoff, isAxisymmetric };
    for (let attempt = 0; ; attempt++) {
      const kept = remesher.save?.();
      try {
        const outcome = operate(state, { ...operation, radius: operation.radius * WIDENING ** attempt }, theatre);
        if (!outcome) break;
        const walls = { ...container.shape.walls, places: wallsOf(state)?.places ?? container.shape.walls.places };
        const next = remesher.restart({
          before: state,
          ...outcome,
          shapeWith: (options) => shapeOf(outcome, walls, options, true),
        });
        const fields = model.afterEvent?.(state, next) ?? next.fields;
        this.record(state, outcome);
        if (process.env.DM_DEBUG)
          console.log(
            'event',
            state.time,
            operation.body,
            operation.centres.length,
            point,
            outcome.changes.map((c) => c.kind),
            next.mesh.vertexCount,
          );
        return { ...next, fields };
      } catch (error) {
        if (!(error instanceof ComputationError)) throw error;
        if (process.env.DM_DEBUG) console.log('failed', state.time, operation.body, point, error.reason);
        if (attempt === MOST_ATTEMPTS - 1)
          throw new ComputationError(
            `${event}, and cannot be followed: ${error.reason}. Try another physics.cutoff, or a finer mesh.`,
            { point },
          );
        remesher.restore?.(kept);
      }
    }
    throw new ComputationError(
      `the last of the liquid has gone, at ${describePoint(point)}. To end before that, give time.stopWhen, such as volume < 0.01.`,
      { point },
    );
  }

  private record({ time, mesh }: State, outcome: Outcome): void {
    const turn = this.options.isAxisymmetric ? 2 * Math.PI : 1;
    // Between two fluids, a film that breaks joins what it has parted.
    const hasJoined = outcome.bodies < this.frontOn(mesh).fluids.count;
    const added = outcome.changes.flatMap(({ kind, volume, place }) => [
      KINDS.indexOf(kind === 'break' && hasJoined ? 'merger' : kind),
      time,
      turn * volume,
      ...place,
    ]);
    this.records = Float64Array.from([...this.records, ...added]);
    this.spray += turn * outcome.spray;
    this.lost += turn * outcome.lost;
  }

  private containerAt(state: State): Container {
    this.shape ??= this.survey(state);
    const places = wallsOf(state)?.places;
    return this.containerWith(this.shape, places?.some(Boolean) ? places : undefined);
  }

  private survey(state: State): ContainerShape {
    const { remesher, mover } = this.options;
    const { mesh } = state;
    const made = remesher.shaped?.();
    const shaped = { mesh, geometry: made?.geometry ?? geometryOf(mesh, { ridgeAngle: 0 }) };
    const walls =
      wallsOf({ ...state, walls: mover.wallsIn?.(state) }) ??
      surveyWalls(shaped, wallsOfFacets(mesh, [], this.free), []);
    return surveyContainer(shaped, walls, this.free.continuationOf, false);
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
    return new Proximity(mesh, this.frontOn(mesh), container, this.options.cutoff, wedgeOf);
  });

  private proximityAt(state: State): Proximity {
    return this.proximityOn(state.mesh, this.containerAt(state));
  }

  private readonly edgesOn = rememberLast(
    (mesh: Mesh, fields: State['fields'], time: number, proximity: Proximity) =>
      new Edges({ mesh, fields, time }, proximity, this.free),
  );

  private edgesAt(state: State): Edges {
    return this.edgesOn(state.mesh, state.fields, state.time, this.proximityAt(state));
  }
}
