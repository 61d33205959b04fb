/** The part of JSON Schema that the case schema uses. */
export interface Schema {
  readonly type?: string | readonly string[];
  readonly description?: string;
  readonly properties?: Readonly<Record<string, Schema>>;
  readonly additionalProperties?: Schema | boolean;
  readonly required?: readonly string[];
  readonly items?: Schema;
  readonly anyOf?: readonly Schema[];
  readonly enum?: readonly unknown[];
  readonly const?: unknown;
}

const formsOf = (schema: Schema): Schema[] => schema.anyOf?.flatMap(formsOf) ?? [schema];
const entryOf = ({ additionalProperties }: Schema): Schema | undefined =>
  typeof additionalProperties === 'object' ? additionalProperties : undefined;
/** Any coefficient may be one, which the page says once. */
const isStoredField = ({ properties = {} }: Schema): boolean => 'file' in properties && 'field' in properties;

function formNames(schema: Schema): string {
  const names = formsOf(schema).flatMap((form): readonly string[] => {
    const words = form.enum ?? (form.const === undefined ? undefined : [form.const]);
    if (words) return words.map((word) => `\`${word}\``);
    if (isStoredField(form)) return ['stored field'];
    if (form.type === 'object') return [form.properties ? 'mapping' : 'by name'];
    return [form.type ?? []]
      .flat()
      .map((type) => ({ array: 'list', string: 'text', boolean: 'true or false' })[type] ?? type);
  });
  return [...new Set(names)].join(', ');
}

function* rowsUnder(schema: Schema, path: string): Generator<string> {
  for (const form of formsOf(schema).filter((candidate) => !isStoredField(candidate))) {
    const entry = entryOf(form);
    if (entry) yield* rowsUnder(entry, `${path}NAME.`);
    // One or a list of the same has the same keys.
    if (form.items && !formsOf(schema).some((other) => JSON.stringify(other) === JSON.stringify(form.items)))
      yield* rowsUnder(form.items, path && `${path}N.`);
    for (const [key, value] of Object.entries(form.properties ?? {})) {
      yield row(path + key, value, form.required?.includes(key));
      yield* rowsUnder(value, `${path}${key}.`);
    }
  }
}

const row = (key: string, schema: Schema, isRequired = false): string =>
  `| \`${key}\` | ${formNames(schema)} | ${isRequired ? 'Required. ' : ''}${schema.description ?? ''} |`;

const table = (rows: Iterable<string>): string =>
  ['| Key | Form | Meaning |', '| - | - | - |', ...new Set(rows)].join('\n');

function sectionsOf(key: string, schema: Schema): string[] {
  const models = formsOf(schema).filter(({ properties }) => properties?.model);
  if (models.length > 0)
    return models.map((model) => `## \`${key}\`: ${model.properties?.model.const}\n\n${table(rowsUnder(model, ''))}`);
  // Written paths, holes and regions share their keys.
  const rows = [...rowsUnder(schema, '')].filter(
    (line) => !/^\| `(regions\.|lines\.|outline\.points\.|holes\.NAME\.\w+\.)/.test(line),
  );
  return rows.length > 0 ? [`## \`${key}\`\n\n${table(rows)}`] : [];
}

/** The page `docs/case-reference.md`. */
export function caseReference({ properties = {}, required }: Schema): string {
  const entries = Object.entries(properties);
  return `${[
    '<!-- Written by "npm run docs", from cases/file/schema.ts. -->\n\n# Case reference',
    'Every key of a case file. [Cases](cases.md) explains formulas, coefficients, conditions and monitors. Text in place of a\nnumber is a formula, and `NAME` stands for a name of your own or of the mesh, and `N` for a place in a list.',
    table(entries.map(([key, schema]) => row(key, schema, required?.includes(key)))),
    ...entries.flatMap(([key, schema]) => sectionsOf(key, schema)),
  ].join('\n\n')}\n`;
}
