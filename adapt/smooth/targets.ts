import { sharedFloats, sharedInts } from '../../framework/parallel/shared.js';
import { type Elements, regularElements, targetSize } from './elements.js';
import { Figure, type Spacing } from './figure.js';
import { evenSpacing } from './spacing.js';

/** The elements, each with the shape and size that it has at `x`, as the spacing measures it, for its target. */
export function modelledOn(
  elements: Pick<Elements, 'dim' | 'vertexCount' | 'cells'>,
  x: Float64Array,
  spacing: Spacing = evenSpacing(elements),
): Elements {
  const regular = regularElements(elements);
  const figure = new Figure({ ...regular, ...spacing, x });
  const { dim, size, rank, gradients } = figure;
  const { count } = elements.cells;
  const [targets, kinds] = [sharedFloats(count * targetSize(size)), sharedInts(count)];
  for (let element = 0, at = 0; element < count; element++) {
    figure.load(element);
    kinds[element] = element;
    targets[at++] = figure.volume * regular.targets[0];
    for (let i = 1; i < size; i++) {
      for (let j = 0; j < i; j++, at++) {
        for (let k = 0; k < dim; k++) targets[at] -= (gradients[i * dim + k] * gradients[j * dim + k]) / rank;
      }
    }
  }
  return { ...regular, targets, kinds };
}

export function targetVolumes({ cells, targets, kinds }: Elements): Float64Array {
  const volumes = sharedFloats(cells.count);
  for (let element = 0; element < cells.count; element++)
    volumes[element] = targets[(kinds?.[element] ?? 0) * targetSize(cells.size)];
  return volumes;
}
