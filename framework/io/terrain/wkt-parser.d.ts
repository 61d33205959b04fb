declare module 'wkt-parser' {
  /** A coordinate system in the terms of proj4js. It throws on text that is no WKT. */
  export default function parseWkt(text: string): { projName?: string; units?: string; a?: number; rf?: number };
}
