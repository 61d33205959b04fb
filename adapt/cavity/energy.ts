import { P } from './tuning.js';

/**
 * The one measure that every optional operation must lower: a term for the shape of each cell, and one for the length
 * of each edge. Sharing it keeps operators from undoing each other.
 */
export class Energy {
  /** Weight of the square of the distortion, which makes the worst cells count for more than their number. */
  private readonly severity: number;
  /** What a typical cell costs. Only differences from it count, so that having fewer cells is no gain in itself. */
  readonly cellAllowance: number;
  readonly edgeAllowance: number;
  private readonly pull: number;
  private readonly wall: number;
  private readonly wallScale: number;

  constructor(private readonly dim: number) {
    this.severity = P[`beta${dim}`];
    this.cellAllowance = P[`mu${dim}`];
    this.pull = P.w1 * P[`wd${dim}`];
    this.wall = P.w2 * P[`wd${dim}`];
    this.edgeAllowance = P.nu * this.pull;
    this.wallScale = 1 / P.s0 ** 2;
  }

  distortionOfQuality(quality: number): number {
    return quality ** -this.dim;
  }

  cell(distortion: number): number {
    return distortion * (1 + this.severity * distortion);
  }

  /** The first and second derivatives of `cell` by the logarithm of the distortion. */
  cellSlope(distortion: number): number {
    return distortion * (1 + 2 * this.severity * distortion);
  }

  cellCurvature(distortion: number): number {
    return distortion * (1 + 4 * this.severity * distortion);
  }

  /**
   * A gentle pull towards unit length, and a wall at the bounds of the unit range. Both level off, so that lengths
   * which no small change can mend do not buy flat cells.
   */
  edge(squaredLength: number): number {
    const strain = (squaredLength - 1) / (squaredLength + 1);
    const square = strain * strain * this.wallScale;
    const eighth = square * square * (square * square);
    return this.pull * strain * strain + (this.wall * eighth) / (1 + eighth);
  }

  /** Writes the derivative of `edge` by the logarithm of the squared length, and a positive stand-in for the second. */
  edgeDerivatives(squaredLength: number, derivatives: Float64Array): void {
    const strain = (squaredLength - 1) / (squaredLength + 1);
    const square = strain * strain * this.wallScale;
    const sixth = square * square * square;
    const damping = 1 / (1 + sixth * square);
    const stiffness = 8 * this.wall * this.wallScale * sixth * damping * damping;
    const rate = (1 - strain * strain) / 2;
    derivatives[0] = (2 * this.pull + stiffness) * strain * rate;
    derivatives[1] = (2 * this.pull + 5 * stiffness) * rate * rate;
  }
}
