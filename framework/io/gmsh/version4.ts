import type { Scanner } from '../scanner.js';
import { readLinks } from './periodic.js';
import type { GmshSource } from './source.js';

/** The physical groups of each geometric entity, by its dimension and then its number. */
type Groups = Map<number, number[]>[];

/** The sections that Gmsh 4.1 lays out in its own way. */
export function version4Sections(source: GmshSource): Record<string, () => void> {
  const groups: Groups = [new Map(), new Map(), new Map(), new Map()];
  return {
    $Entities: () => readEntities(source, groups, false),
    $PartitionedEntities: () => readEntities(source, groups, true),
    $Nodes: () => readNodes(source),
    $Elements: () => readElements(source, groups),
    $Periodic: () => {
      const scanner = source.numbers();
      readLinks(source, scanner, () => scanner.count(1));
    },
  };
}

function readIntegers(scanner: Scanner, perEntry = 1): number[] {
  return Array.from({ length: scanner.count(perEntry) * perEntry }, () => scanner.tag(scanner.integer()));
}

function readEntities(source: GmshSource, groups: Groups, arePartitioned: boolean): void {
  const scanner = source.numbers();
  if (arePartitioned) {
    scanner.index();
    readIntegers(scanner, 2);
  }
  const counts = groups.map(() => scanner.count(5));
  counts.forEach((count, dim) => {
    for (let i = 0; i < count; i++) {
      const entity = scanner.integer();
      const isCut = arePartitioned && readParentDimension(scanner) !== dim;
      for (let k = 0; k < (dim === 0 ? 3 : 6); k++) scanner.real();
      // A negative group only asks for the opposite orientation.
      const own = [...new Set(readIntegers(scanner).map(Math.abs))];
      if (dim > 0) readIntegers(scanner);
      groups[dim].set(entity, isCut ? [] : own);
      source.hasGroups ||= own.length > 0;
    }
  });
}

/** A piece of a partitioned mesh whose parent has a higher dimension is a cut between partitions. */
function readParentDimension(scanner: Scanner): number {
  const dim = scanner.integer();
  scanner.integer();
  readIntegers(scanner);
  return dim;
}

/** The header of `$Nodes` and of `$Elements`. It ends with the lowest and highest number, which are not needed. */
function readTotals(scanner: Scanner, numbersEach: number): { blocks: number; total: number } {
  const totals = { blocks: scanner.count(4), total: scanner.count(numbersEach) };
  scanner.index();
  scanner.index();
  return totals;
}

function readNodes(source: GmshSource): void {
  const scanner = source.numbers();
  const { blocks, total } = readTotals(scanner, 4);
  const numbers = source.allocateNodes(total);
  const { coordinates } = source.draft;
  let end = 0;
  for (let block = 0; block < blocks; block++) {
    const dim = scanner.integer();
    scanner.integer();
    const parameters = scanner.integer() ? dim : 0;
    const begin = end;
    end += scanner.count(4);
    if (end > total) break;
    for (let vertex = begin; vertex < end; vertex++) numbers[vertex] = scanner.index();
    for (let vertex = begin; vertex < end; vertex++) {
      for (let k = 0; k < 3; k++) coordinates[3 * vertex + k] = scanner.coordinate();
      for (let k = 0; k < parameters; k++) scanner.real();
    }
  }
  if (end !== total) throw scanner.error(`$Nodes claims ${total} nodes, but its blocks hold ${end}; correct the count`);
  source.numberNodes(numbers);
}

function readElements(source: GmshSource, groups: Groups): void {
  const scanner = source.numbers();
  const { blocks } = readTotals(scanner, 2);
  for (let block = 0; block < blocks; block++) {
    const dim = scanner.integer();
    const entity = scanner.tag(scanner.integer());
    const { list, nodes } = source.listFor(scanner.integer());
    const [tag = 0, ...extraTags] = source.hasGroups ? (groups[dim]?.get(entity) ?? []) : [entity];
    for (let element = list.extend(scanner.count(nodes + 1)); element < list.count; element++) {
      scanner.index();
      source.readElement(list, element, nodes);
      list.tags[element] = tag;
      for (let k = 0; k < extraTags.length; k++) list.extraTags.push(element, extraTags[k]);
    }
  }
}
