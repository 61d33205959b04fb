import { InputError } from '../../framework/errors.js';
import { parseTree, type Tree } from './tree.js';

/** The case with one `key.path=value` applied. The value is YAML; `null` removes the key; a number indexes a list. */
export function withOverride(root: Tree, assignment: string): Tree {
  const place = { file: `--set ${assignment}` };
  const [, path, text] = /^([^=]+)=(.*\S.*)$/s.exec(assignment) ?? [];
  const keys = path
    ?.trim()
    .replace(/\[(\d+)\]/g, '.$1')
    .split('.');
  if (!keys || keys.includes('')) throw new InputError('Write key.path=value, such as time.end=2.', place);
  const replacement = parseTree(text, () => place);

  const replaced = (tree: Tree | undefined, depth: number): Tree => {
    if (depth === keys.length) return replacement;
    const [key, parent] = [keys[depth], keys.slice(0, depth).join('.')];
    const value = tree?.value ?? new Map<string, Tree>();
    if (Array.isArray(value)) {
      if (!/^\d+$/.test(key) || Number(key) >= value.length) {
        throw new InputError(`${parent} is a list. Index it from 0 to ${value.length - 1}, or set all of it.`, place);
      }
      return { value: value.with(Number(key), replaced(value[Number(key)], depth + 1)), place: tree?.place ?? place };
    }
    if (!(value instanceof Map))
      throw new InputError(`${parent} is a single value with no keys. Set all of it.`, place);
    const entries = new Map(value);
    const child = replaced(value.get(key), depth + 1);
    if (child.value !== null) entries.set(key, child);
    else if (!entries.delete(key)) throw new InputError(`The case has no ${path} to remove.`, place);
    return { value: entries, place: tree?.place ?? place };
  };
  return replaced(root, 0);
}
