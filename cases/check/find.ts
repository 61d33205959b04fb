import { existsSync, readdirSync, statSync } from 'node:fs';
import { join, parse, relative, resolve } from 'node:path';
import { InputError } from '../../framework/errors.js';
import { readText } from '../../framework/io/text.js';
import { SUMMARY_FILE } from '../../framework/output/names.js';
import { findCase } from '../gallery.js';
import { BASELINE_ENDING } from './baseline-file.js';

export interface FoundCase {
  readonly file: string;
  /** Unique among those found, and fit to be a folder's path. */
  readonly name: string;
}

/** Other YAML and JSON files lie among cases. One with any of these keys is meant as a case, even if it is broken. */
const CASE_KEY = /(^|[{,])[ \t]*["']?(mesh|physics|adapt|expect)["']?[ \t]*:/m;

function* casesIn(folder: string, note: (text: string) => void): Generator<string> {
  for (const name of readdirSync(folder).sort()) {
    const path = join(folder, name);
    if (name.startsWith('.') || name === 'node_modules' || !existsSync(path)) continue;
    if (statSync(path).isDirectory()) {
      if (!isOutput(path)) yield* casesIn(path, note);
    } else if (/\.(ya?ml|json)$/i.test(name) && !name.endsWith(BASELINE_ENDING)) {
      if (CASE_KEY.test(readText(path))) yield path;
      else note(`${path} is passed over: it has no "mesh"`);
    }
  }
}

const isOutput = (folder: string): boolean => existsSync(join(folder, SUMMARY_FILE));

/** The cases among files, folders at any depth, and names of the gallery. */
export function findCases(given: readonly string[], note: (text: string) => void): FoundCase[] {
  const found = new Map<string, FoundCase>();
  const names = new Set<string>();
  for (const path of given) {
    const isFolder = existsSync(path) && statSync(path).isDirectory();
    const files = isFolder ? [...casesIn(path, note)] : [findCase(path)];
    if (files.length === 0) throw new InputError('This folder holds no case files.', { file: path });
    for (const file of files.filter((candidate) => !found.has(resolve(candidate)))) {
      const parts = parse(isFolder ? relative(path, file) : parse(file).base);
      const stem = join(parts.dir, parts.name).replaceAll('\\', '/');
      let name = stem;
      for (let copy = 2; names.has(name); copy++) name = `${stem}-${copy}`;
      names.add(name);
      found.set(resolve(file), { file, name });
    }
  }
  return [...found.values()];
}
