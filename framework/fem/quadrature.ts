/** A quadrature rule on a simplex. Its weights are positive and sum to one. */
export interface Rule {
  readonly count: number;
  /** `dim + 1` barycentric coordinates for each point. */
  readonly points: Float64Array;
  readonly weights: Float64Array;
}

interface Node {
  readonly point: readonly number[];
  readonly weight: number;
}

/** Every arrangement of a point whose coordinates are `a`, but for `others` of them that share the rest equally. */
function orbit(dim: number, others: number, a: number, weight: number): Node[] {
  const b = (1 - (dim + 1 - others) * a) / others;
  return Array.from({ length: 2 ** (dim + 1) }, (_, mask) => Array.from({ length: dim + 1 }, (_, i) => (mask >> i) & 1))
    .filter((bits) => bits.filter(Boolean).length === others)
    .map((bits) => ({ point: bits.map((bit) => (bit ? b : a)), weight }));
}

const centroid = (dim: number, weight: number): Node => ({ point: new Array(dim + 1).fill(1 / (dim + 1)), weight });

/** Newton's iteration from the Chebyshev guess gains all digits in five steps. */
const NEWTON_STEPS = 8;

function gaussLegendre(count: number): Node[] {
  return Array.from({ length: count }, (_, root) => {
    let x = Math.cos((Math.PI * (root + 0.75)) / (count + 0.5));
    let slope = 1;
    for (let step = 0; step < NEWTON_STEPS; step++) {
      let [lower, value] = [1, x];
      for (let n = 2; n <= count; n++) [lower, value] = [value, ((2 * n - 1) * x * value - (n - 1) * lower) / n];
      slope = (count * (x * value - lower)) / (x * x - 1);
      x -= value / slope;
    }
    return { point: [(1 - x) / 2, (1 + x) / 2], weight: 1 / ((1 - x * x) * slope * slope) };
  });
}

/** The simplex as a cone over its base, whose cross-section adds `dim - 1` to the degree along the height. */
function conicalProduct(dim: number, degree: number): Node[] {
  return gaussLegendre(Math.ceil((degree + dim) / 2)).flatMap(({ point: [base, apex], weight }) =>
    nodesOf(dim - 1, degree).map((node) => ({
      point: [...node.point.map((coordinate) => coordinate * base), apex],
      weight: dim * base ** (dim - 1) * weight * node.weight,
    })),
  );
}

function nodesOf(dim: number, degree: number): Node[] {
  if (dim === 0 || degree <= 1) return [centroid(dim, 1)];
  if (degree === 2) return orbit(dim, 1, (1 - 1 / Math.sqrt(dim + 2)) / (dim + 1), 1 / (dim + 1));
  if (dim === 2 && degree <= 5) {
    const root = Math.sqrt(15);
    return [
      centroid(2, 9 / 40),
      ...orbit(2, 1, (6 - root) / 21, (155 - root) / 1200),
      ...orbit(2, 1, (6 + root) / 21, (155 + root) / 1200),
    ];
  }
  if (dim === 3 && degree <= 5) {
    return [
      ...orbit(3, 1, 0.3108859192633006, 0.11268792571801585),
      ...orbit(3, 1, 0.09273525031089122, 0.07349304311636196),
      ...orbit(3, 2, 0.04550370412564965, 0.042546020777081466),
    ];
  }
  return conicalProduct(dim, degree);
}

const rules = new Map<string, Rule>();

/** A rule that is exact for polynomials up to `degree`. Cached per thread, so kernels call it rather than receive it. */
export function simplexRule(dim: number, degree: number): Rule {
  const key = `${dim} ${degree}`;
  let rule = rules.get(key);
  if (!rule) {
    const nodes = nodesOf(dim, degree);
    rule = {
      count: nodes.length,
      points: Float64Array.from(nodes.flatMap((node) => node.point)),
      weights: Float64Array.from(nodes, (node) => node.weight),
    };
    rules.set(key, rule);
  }
  return rule;
}
