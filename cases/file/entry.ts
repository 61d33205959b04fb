import { InputError, type Place } from '../../framework/errors.js';
import type { Tree } from './tree.js';

type Child<T, Key extends keyof T> = undefined extends T[Key] ? Entry<NonNullable<T[Key]>> | undefined : Entry<T[Key]>;

/** A checked value of a case that knows its keys and its line, so that whatever reads it can blame it precisely. */
export class Entry<out T> {
  constructor(
    readonly value: T,
    private readonly tree: Tree,
    readonly path = '',
  ) {}

  get place(): Place {
    return this.tree.place;
  }

  get<Parent, Key extends keyof Parent & string>(this: Entry<Parent>, key: Key): Child<Parent, Key> {
    const value = this.value[key];
    return (value === undefined ? undefined : this.child(key, value)) as Child<Parent, Key>;
  }

  items<Item>(this: Entry<readonly Item[]>): Entry<Item>[] {
    return this.value.map((item, index) => this.child(index, item));
  }

  /** The entries of a map whose keys the user chooses, in their order. */
  named<Item>(this: Entry<ReadonlyMap<string, Item>>): [string, Entry<Item>][] {
    return [...this.value].map(([name, item]) => [name, this.child(name, item)]);
  }

  /** The same entry, as one of the forms that it may take. */
  as<Form extends T>(value: Form): Entry<Form> {
    return new Entry(value, this.tree, this.path);
  }

  /** A key that the case lacks is placed at its parent. */
  child<Value>(key: string | number, value: Value): Entry<Value> {
    const { value: children, place } = this.tree;
    const tree =
      children instanceof Map ? children.get(String(key)) : Array.isArray(children) ? children[+key] : undefined;
    const step = typeof key === 'number' ? `[${key}]` : `${this.path && '.'}${key}`;
    return new Entry(value, tree ?? { value: null, place }, this.path + step);
  }

  /** `predicate` continues a sentence that starts with the entry's keys. */
  error(predicate: string): InputError {
    return new InputError(`${this.path || 'The case'} ${predicate}`, this.place);
  }

  /** Likewise, as the text of a note. */
  remark(predicate: string): string {
    return `${this.path} ${predicate}`;
  }
}

/** Retells bad input that the `job` finds as a fault of the `entry`. */
export function blaming<T>(entry: Entry<unknown>, predicate: string, job: () => T): T {
  try {
    return job();
  } catch (error) {
    throw error instanceof InputError ? entry.error(`${predicate}. ${error.reason}`) : error;
  }
}

/** Gives a `place` to bad input that the `job` finds, unless that names a file of its own. */
export function placing<T>(place: Place, job: () => T): T {
  try {
    return job();
  } catch (error) {
    throw error instanceof InputError && !error.place.file ? error.at(place) : error;
  }
}
