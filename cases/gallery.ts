import { existsSync, readdirSync, statSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { InputError } from '../framework/errors.js';
import { nearestName } from '../framework/suggest.js';

/** The path is that from the build, in `dist/cases`. */
const FOLDER = fileURLToPath(new URL('../../cases/gallery', import.meta.url));

/** The file of each case that ships with the package, by name. */
export function galleryFiles(): Map<string, string> {
  const files = readdirSync(FOLDER).filter((file) => file.endsWith('.yaml'));
  return new Map(files.sort().map((file) => [basename(file, '.yaml'), join(FOLDER, file)]));
}

export const isInGallery = (file: string): boolean => resolve(dirname(file)) === FOLDER;

export function findCase(fileOrName: string): string {
  const exists = existsSync(fileOrName);
  if (exists && !statSync(fileOrName).isDirectory()) return fileOrName;
  const gallery = galleryFiles();
  const file = gallery.get(fileOrName);
  if (file) return file;
  const nearest = [`${fileOrName}.yaml`].find(existsSync) ?? nearestName(fileOrName, gallery.keys());
  const cause = exists
    ? 'This is a folder, not a case file.'
    : 'There is no such file, and no such case in the gallery.';
  const fix = nearest ? `Did you mean "${nearest}"?` : '"driftmesh cases" lists the gallery.';
  throw new InputError(`${cause} ${fix}`, { file: fileOrName });
}
