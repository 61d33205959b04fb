const TWO_OVER_ROOT_PI = 2 / Math.sqrt(Math.PI);
/** Ten Taylor terms about nodes this dense leave an error below rounding. A power of two keeps nodes exact. */
const NODES_PER_UNIT = 16;
const TERMS = 10;
/** erfc underflows to zero here. */
const UNDERFLOW = 27.25;
/** erfc rounds to two here. */
const SATURATION = -6;

/** exp(x²) erfc(x), by Laplace's continued fraction: accurate but slow, so it only seeds the table. */
function scaledComplement(x: number): number {
  if (x === 0) return 1;
  let tail = x;
  for (let k = Math.ceil(30 + 250 / (x * x)); k > 0; k--) tail = x + k / 2 / tail;
  return TWO_OVER_ROOT_PI / 2 / tail;
}

/** About each node a, the Taylor coefficients of exp(x² − a²) erfc(x), from the equation y' = 2xy − constant. */
function tabulate(): Float64Array {
  const nodes = UNDERFLOW * NODES_PER_UNIT + 1;
  const table = new Float64Array(nodes * TERMS);
  for (let node = 0; node < nodes; node++) {
    const a = node / NODES_PER_UNIT;
    const terms = table.subarray(node * TERMS, (node + 1) * TERMS);
    terms[0] = scaledComplement(a);
    terms[1] = 2 * a * terms[0] - TWO_OVER_ROOT_PI;
    for (let n = 2; n < TERMS; n++) terms[n] = (2 * (a * terms[n - 1] + terms[n - 2])) / n;
    for (let n = 0; n < TERMS; n++) terms[n] *= Math.exp(-a * a);
  }
  return table;
}

/** Made at the first call, which most cases never make. */
let taylor: Float64Array | undefined;

/** The complementary error function, to a few units of rounding relative to its value, far into the tail. */
export function erfc(x: number): number {
  if (x >= UNDERFLOW) return 0;
  if (x <= SATURATION) return 2;
  const magnitude = Math.abs(x);
  const node = (magnitude * NODES_PER_UNIT + 0.5) | 0;
  const a = node / NODES_PER_UNIT;
  const h = magnitude - a;
  const first = node * TERMS;
  taylor ??= tabulate();
  let sum = taylor[first + TERMS - 1];
  for (let n = TERMS - 2; n >= 0; n--) sum = sum * h + taylor[first + n];
  const tail = sum * Math.exp(-h * (a + magnitude));
  return x < 0 ? 2 - tail : tail;
}

export function erf(x: number): number {
  // Near zero 1 − erfc loses its digits, and the Maclaurin series is short.
  if (!(Math.abs(x) < 0.5)) return Math.sign(x) * (1 - erfc(Math.abs(x)));
  let sum = 0;
  for (let n = 13; n > 0; n--) sum = (-x * x * (sum + 1 / (2 * n + 1))) / n;
  return TWO_OVER_ROOT_PI * x * (1 + sum);
}
