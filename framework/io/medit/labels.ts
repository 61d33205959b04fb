/** Medit has no place for names, so text files keep them in comments such as `# label triangles 3 "inlet"`. */
export interface Label {
  /** `field`, or the plural of a shape. */
  readonly owner: string;
  /** The tag, or the position of the field from 1. */
  readonly number: number;
  readonly name: string;
}

export function labelLine({ owner, number, name }: Label): string {
  return `# label ${owner} ${number} ${JSON.stringify(name)}\n`;
}

export function parseLabel(comment: string): Label | undefined {
  const match = /^label\s+(\w+)\s+(-?\d+)\s+(".*")$/s.exec(comment);
  if (!match) return undefined;
  try {
    return { owner: match[1], number: Number(match[2]), name: JSON.parse(match[3]) };
  } catch {
    // A comment that only looks like a label is still a comment.
    return undefined;
  }
}
