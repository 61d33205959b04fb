import type { Scanner } from '../scanner.js';
import { readLinksAsText } from './periodic.js';
import type { GmshSource } from './source.js';

/** The sections that Gmsh 2 lays out in its own way. */
export function version2Sections(source: GmshSource): Record<string, () => void> {
  return {
    $Nodes: () => readNodes(source),
    $Elements: () => readElements(source),
    $Periodic: () => readLinksAsText(source),
  };
}

function readNodes(source: GmshSource): void {
  const count = source.text.index();
  const scanner = source.numbers();
  scanner.requireRoom(count, 4);
  const numbers = source.allocateNodes(count);
  const { coordinates } = source.draft;
  for (let vertex = 0; vertex < count; vertex++) {
    numbers[vertex] = scanner.index();
    for (let k = 0; k < 3; k++) coordinates[3 * vertex + k] = scanner.coordinate();
  }
  source.numberNodes(numbers);
}

/** In text each element gives its type and its number of tags; in binary a header gives them for a run of elements. */
function readElements(source: GmshSource): void {
  const count = source.text.index();
  const scanner = source.numbers();
  scanner.requireRoom(count, 2);
  let target: ReturnType<GmshSource['listFor']> | undefined;
  let targetType = 0;
  let type = 0;
  let tagCount = 0;
  let leftInRun = 0;
  for (let i = 0; i < count; i++) {
    while (source.isBinary && leftInRun <= 0) {
      type = scanner.integer();
      leftInRun = scanner.count(2);
      tagCount = scanner.integer();
    }
    leftInRun--;
    scanner.index();
    if (!source.isBinary) {
      type = scanner.integer();
      tagCount = scanner.integer();
    }
    if (!target || type !== targetType) {
      target = source.listFor(type);
      targetType = type;
    }
    const tag = readTag(source, scanner, tagCount);
    const element = target.list.extend(1);
    target.list.tags[element] = tag;
    source.readElement(target.list, element, target.nodes);
  }
}

/** An element in several groups is listed once for each; the repair of the mesh joins the copies. */
function readTag(source: GmshSource, scanner: Scanner, tagCount: number): number {
  const group = tagCount > 0 ? scanner.tag(scanner.integer()) : 0;
  const entity = tagCount > 1 ? scanner.tag(scanner.integer()) : 0;
  for (let k = 2; k < tagCount; k++) scanner.integer();
  if (group !== 0 && !source.hasGroups) {
    source.hasGroups = true;
    for (const { tags } of source.draft.lists.values()) tags.fill(0);
  }
  return source.hasGroups ? group : entity;
}
