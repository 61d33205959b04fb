/** How the note opens that a folder was in use. Commands that always run into the same folders need not print it. */
export const REPLACING = 'Replacing the files of an earlier run in';

/** The notes of a run, each once: steps are tried again, and a resumed run builds its case again. */
export class Notes {
  private texts = new Set<string>();

  constructor(private readonly onNote?: (text: string) => void) {}

  get all(): string[] {
    return [...this.texts];
  }

  readonly add = (text: string): void => {
    if (this.texts.has(text)) return;
    this.texts.add(text);
    this.onNote?.(text);
  };

  /** Those from before the run was resumed, which were told then. */
  recall(earlier: readonly string[]): void {
    this.texts = new Set([...earlier, ...this.texts]);
  }
}
