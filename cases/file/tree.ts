import {
  type Document,
  isAlias,
  isMap,
  isScalar,
  isSeq,
  LineCounter,
  type Node,
  parseDocument,
  type YAMLMap,
} from 'yaml';
import { InputError, type Place } from '../../framework/errors.js';
import { quoteSplitFormulas } from './rejoin.js';

/** A value of a case, with the place where it was written. Maps keep their order, and any text may be a key. */
export interface Tree {
  readonly value: string | number | boolean | null | Tree[] | Map<string, Tree>;
  readonly place: Place;
}

/** Aliases of aliases grow exponentially. No case written in earnest comes near either limit. */
const MAX_VALUES = 200_000;
const MAX_DEPTH = 32;

const ADVICE: Readonly<Record<string, string>> = {
  TAB_AS_INDENT: 'Indent with spaces.',
  MULTIPLE_DOCS: 'Keep one case in each file.',
  BLOCK_AS_IMPLICIT_KEY: 'Check the indentation of this line and the next, and quote any text that holds ": ".',
  BAD_DQ_ESCAPE: 'Write paths with forward slashes, or in single quotes.',
};

/** Parses YAML, of which JSON is a part. `placeOf` turns a line of the text into a place for messages. */
export function parseTree(text: string, placeOf: (line: number) => Place): Tree {
  const foreign = text.split('\n').findIndex((line) => /^\s*(```|\/\/|\/\*)/.test(line));
  if (foreign >= 0) {
    throw new InputError(
      'A code fence or a // comment is not YAML. Remove it, or start it with #.',
      placeOf(foreign + 1),
    );
  }
  const lines = new LineCounter();
  const options = { lineCounter: lines, prettyErrors: false, uniqueKeys: false, schema: 'core' };
  const document = parseDocument(quoteSplitFormulas(withPlainSpaces(text)), options);
  const placeAt = (offset: number): Place => placeOf(lines.linePos(offset).line);
  const [fault] = [...document.errors, ...document.warnings.filter(({ code }) => code === 'TAG_RESOLVE_FAILED')];
  if (fault) {
    const advice = ADVICE[fault.code] ?? 'Check the indentation, brackets and quotes here and just above.';
    const cause = fault.code === 'MULTIPLE_DOCS' ? 'a second document starts here' : fault.message;
    throw new InputError(`This is not valid YAML or JSON: ${cause}. ${advice}`, placeAt(fault.pos[0]));
  }
  return new Converter(document, placeAt).convert(document.contents, placeAt(0), 0);
}

/** Text copied from a web page or a word processor is often indented with spaces that only look like spaces. */
function withPlainSpaces(text: string): string {
  return text.replace(/[\u00a0\u2007\u202f]/g, ' ');
}

/** What a merge key brings, from one map or from a list of them. Of equal keys the first counts. */
function mergedEntries(source: Tree, place: Place): [string, Tree][] {
  return (Array.isArray(source.value) ? source.value : [source]).flatMap(({ value }) => {
    if (value instanceof Map) return [...value];
    throw new InputError('"<<" merges maps. Give it one, as in *name, or a list, as in [*a, *b].', place);
  });
}

class Converter {
  private values = 0;

  constructor(
    private readonly document: Document,
    private readonly placeAt: (offset: number) => Place,
  ) {}

  convert(node: unknown, place: Place, depth: number): Tree {
    if (++this.values > MAX_VALUES || depth > MAX_DEPTH) {
      const limits = `${MAX_VALUES} values, nested ${MAX_DEPTH} deep`;
      throw new InputError(`The case is past the limit of ${limits}. Look for an alias that holds itself.`, place);
    }
    if (isAlias(node)) {
      const target = node.resolve(this.document);
      if (target) return this.convert(target, place, depth + 1);
      throw new InputError(`No anchor &${node.source} comes before this alias. Define it, or quote the text.`, place);
    }
    if (isMap(node)) return { value: this.entries(node, place, depth), place };
    if (isSeq(node)) {
      return { value: node.items.map((item) => this.convert(item, this.placeOf(item, place), depth + 1)), place };
    }
    return { value: isScalar(node) ? (node.value as Tree['value']) : null, place };
  }

  private entries(map: YAMLMap, mapPlace: Place, depth: number): Map<string, Tree> {
    const entries = new Map<string, Tree>();
    const written = new Set<string>();
    for (const { key, value } of map.items) {
      const place = this.placeOf(key, mapPlace);
      if (!isScalar(key)) throw new InputError('A key must be plain text. Look for doubled brackets.', place);
      const name = key.source ?? String(key.value);
      const child = this.convert(value, place, depth + 1);
      if (name === '<<') {
        for (const [merged, tree] of mergedEntries(child, place)) if (!entries.has(merged)) entries.set(merged, tree);
        continue;
      }
      if (written.has(name)) throw new InputError(`The key "${name}" is given twice. Keep one.`, place);
      if (value === null && written.size > 0 && !/[:=]/.test(name)) {
        const fix = 'Decimals take a point, not a comma, and each "(" needs its ")".';
        throw new InputError(`"${name}" stands alone after a comma. ${fix}`, place);
      }
      written.add(name);
      entries.set(name, child);
    }
    return entries;
  }

  private placeOf(node: unknown, otherwise: Place): Place {
    const range = (node as Node | null)?.range;
    return range ? this.placeAt(range[0]) : otherwise;
  }
}
