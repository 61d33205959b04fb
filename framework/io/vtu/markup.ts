import sax from 'sax';
import { decodeText } from '../text.js';
import type { TextScanner } from '../text-scanner.js';

export interface XmlElement {
  readonly name: string;
  readonly attributes: ReadonlyMap<string, string>;
  readonly children: XmlElement[];
  /** The bytes between its opening tag and the next tag. */
  readonly begin: number;
  end: number;
}

/** VTK's own files nest seven deep. */
const MAX_DEPTH = 64;
const MAX_TAG_BYTES = 2 ** 20;

/**
 * The elements of a VTK file. The parser is given the tags alone, and text is left where it is: that may be too long
 * for a string. Reading ends at `AppendedData`, whose raw bytes are no XML.
 */
export function readMarkup(text: TextScanner): XmlElement {
  const { bytes } = text;
  const root: XmlElement = { name: '', attributes: new Map(), children: [], begin: 0, end: 0 };
  const open = [root];
  let [start, end, isInTag] = [0, 0, false];
  const leaveTag = (): void => {
    isInTag = false;
  };
  const parser = Object.assign(sax.parser(true), {
    onopentag({ name, attributes, isSelfClosing }: sax.Tag): void {
      const values = new Map(Object.entries(attributes));
      const element = { name, attributes: values, children: [], begin: end, end: isSelfClosing ? end : -1 };
      open[open.length - 1].children.push(element);
      if (open.push(element) > MAX_DEPTH)
        throw text.error(`elements are nested past the limit of ${MAX_DEPTH}; this is no mesh file`, start);
      leaveTag();
    },
    onclosetag(): void {
      open.pop();
      leaveTag();
    },
    oncomment: leaveTag,
    ondoctype: leaveTag,
    onprocessinginstruction: leaveTag,
    onclosecdata: leaveTag,
    onerror({ message }: Error): void {
      throw text.error(`this XML is not well formed (${message.split('\n')[0]}); export the file again`, start);
    },
  });
  for (;;) {
    const parent = open[open.length - 1];
    if (parent.name === 'AppendedData') return root;
    start = isInTag ? end : bytes.indexOf('<', end);
    end = start < 0 ? 0 : bytes.indexOf('>', start) + 1;
    if (end === 0 && parent === root) return root;
    if (end === 0) {
      text.section = `<${parent.name}>`;
      text.at = bytes.length;
      throw text.cutShort();
    }
    if (end - start > MAX_TAG_BYTES) throw text.error('this XML tag has no end; export the file again', start);
    if (parent.end < 0) parent.end = start;
    isInTag = true;
    parser.write(decodeText(bytes.subarray(start, end)));
  }
}

export const childrenOf = (parent: XmlElement | undefined, name: string): XmlElement[] =>
  parent?.children.filter((child) => child.name === name) ?? [];
