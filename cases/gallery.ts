import { readdirSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parse } from 'yaml';

/** The path is that from the build, in `dist/cases`. */
const FOLDER = fileURLToPath(new URL('../../cases/gallery', import.meta.url));

/** The file of each case that ships with the package, by name. */
export function galleryFiles(): Map<string, string> {
  const files = readdirSync(FOLDER).filter((file) => file.endsWith('.yaml'));
  return new Map(files.sort().map((file) => [basename(file, '.yaml'), join(FOLDER, file)]));
}

export function listGallery(): { name: string; title: string }[] {
  return [...galleryFiles()].map(([name, file]) => ({ name, title: parse(readFileSync(file, 'utf8')).title }));
}
