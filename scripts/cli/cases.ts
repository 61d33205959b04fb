import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { parse } from 'yaml';
import { galleryFiles } from '../../cases/gallery.js';
import { InputError } from '../../framework/errors.js';
import { suggestName } from '../../framework/suggest.js';
import { EXIT } from './exit.js';
import type { CommonOptions } from './options.js';
import { asJson } from './print.js';

export function casesCommand(name: string | undefined, { json }: CommonOptions): number {
  process.stdout.write(name === undefined ? listing(json) : caseText(name, json));
  return EXIT.done;
}

function listing(json?: boolean): string {
  const cases = [...galleryFiles()].map(([name, file]) => ({ name, title: parse(readFileSync(file, 'utf8')).title }));
  if (json) return asJson(cases);
  const width = Math.max(...cases.map(({ name }) => name.length));
  return cases.map(({ name, title }) => `${name.padEnd(width)}  ${title}\n`).join('');
}

function caseText(name: string, json?: boolean): string {
  const files = galleryFiles();
  const file = files.get(name);
  if (!file) throw new InputError(`The gallery has no case "${name}". ${suggestName(name, files.keys())}`);
  const text = readFileSync(file, 'utf8');
  const written = parse(text);
  const { surface, terrain } = written.mesh;
  const needed = surface ?? terrain?.file;
  if (needed) process.stderr.write(`note: this case reads ${join(dirname(file), needed)}; copy that beside it\n`);
  return json ? asJson(written) : text;
}
