import { writeAtomically } from './atomic.js';
import { escapeXml, XML_DECLARATION } from './xml.js';

export interface SeriesEntry {
  readonly time: number;
  /** Relative to the folder of the `.pvd`, with forward slashes. */
  readonly file: string;
}

/** The index of a time series, which is the file that ParaView opens. */
export function writePvd(path: string, entries: readonly SeriesEntry[]): void {
  const rows = entries.map(
    ({ time, file }) => `    <DataSet timestep="${time}" part="0" file="${escapeXml(file)}"/>\n`,
  );
  writeAtomically(path, [
    `${XML_DECLARATION}<VTKFile type="Collection" version="1.0">\n  <Collection>\n`,
    rows.join(''),
    '  </Collection>\n</VTKFile>\n',
  ]);
}
