import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import { expect, test } from 'vitest';

/** The literal parts of all strings under these folders, each after its file. */
function textsIn(folders, pattern = /\.ts$/) {
  const files = folders.flatMap((folder) => readdirSync(folder, { recursive: true }).map((name) => join(folder, name)));
  return files
    .filter((file) => pattern.test(file))
    .flatMap((file) => {
      const texts = [];
      const visit = (node) => {
        if (ts.isStringLiteralLike(node) || ts.isTemplateLiteralToken(node)) texts.push([file, node.text]);
        node.forEachChild(visit);
      };
      visit(ts.createSourceFile(file, readFileSync(file, 'utf8'), ts.ScriptTarget.Latest));
      return texts;
    });
}

test('every option and key of a case that a message names exists', { tags: 'long' }, () => {
  const schema = JSON.parse(readFileSync('dist/case.schema.json', 'utf8'));
  const has = (node, [key, ...rest]) => {
    if (key === undefined) return true;
    const forms = node.$ref ? [schema.$defs[node.$ref.split('/').at(-1)]] : (node.anyOf ?? node.oneOf ?? node.allOf);
    if (forms) return forms.some((form) => has(form, [key, ...rest]));
    const child = node.properties?.[key] ?? node.additionalProperties;
    return Boolean(child) && has(child, rest);
  };
  const OPTION = /(?<![\w<!(-])--[a-z][\w-]*/g;
  const KEY = new RegExp(`(?<![\\w./-])(${Object.keys(schema.properties).join('|')})(\\.[a-z]\\w*)+`, 'g');
  const declared = textsIn(['scripts/cli'], /options\.ts$/).filter(([, text]) => /^(-\w, )?--/.test(text));
  const options = new Set(['--help', ...declared.flatMap(([, text]) => text.match(OPTION))]);

  const sentences = textsIn(['framework', 'adapt', 'physics', 'cases', 'scripts/cli']).filter(
    ([file, text]) => text.includes(' ') && !file.includes('report'),
  );
  const unknown = sentences.flatMap(([file, text]) =>
    [
      ...(text.match(OPTION) ?? []).filter((option) => !options.has(option)),
      ...(text.match(KEY) ?? []).filter(
        (key) => !/\.(mesh|yaml|json|sol|vtu|msh)$/.test(key) && !has(schema, key.split('.')),
      ),
    ].map((name) => `${file}: ${name}`),
  );
  expect([unknown, has(schema, ['time', 'ends']), options.size > 40]).toEqual([[], false, true]);
});
