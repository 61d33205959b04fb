import { describe, expect, it } from 'vitest';
import { passShares } from '#built/adapt/spacetime/request.js';

describe('the passes over a slab', () => {
  it.each([undefined, 500, 16_000])('take a quarter, a half and all of a budget of %s', (budget) => {
    expect(passShares(budget)).toEqual([0.25, 0.25, 0.25, 0.25, 0.5, 0.5, 1, 1]);
  });

  it('climb by equal factors from a small mesh to a large budget', () => {
    const vertices = passShares(100_000).map((share) => Math.round(100_000 * share));
    expect(vertices).toEqual([4000, 4000, 4000, 4000, 20_000, 20_000, 100_000, 100_000]);
  });
});
