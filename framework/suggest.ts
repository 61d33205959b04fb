import editDistance from 'damerau-levenshtein';

/** Beyond this many names a list no longer helps the reader. */
const MAX_LISTED = 16;

/** The candidate that `name` is most likely a misspelling of, if any is close. */
export function nearestName(name: string, candidates: Iterable<string>): string | undefined {
  const typed = name.toLowerCase();
  let nearest: string | undefined;
  let least = Math.max(1, Math.floor(typed.length / 3)) + 1;
  for (const candidate of candidates) {
    const known = candidate.toLowerCase();
    const distance = Math.abs(known.length - typed.length) < least ? editDistance(typed, known).steps : least;
    const cost = shareStem(typed, known) ? Math.min(distance, 1.5) : distance;
    // Replacing every letter of a short name is no correction.
    if (cost < least && cost < Math.max(typed.length, known.length)) [nearest, least] = [candidate, cost];
  }
  return nearest;
}

/** A sentence to follow "unknown name": the nearest candidate, or else what there is to choose from. */
export function suggestName(name: string, candidates: Iterable<string>): string {
  const names = [...new Set(candidates)];
  const nearest = nearestName(name, names);
  if (nearest !== undefined) return `Did you mean "${nearest}"?`;
  if (names.length === 0) return 'There are none to choose from.';
  return `Choose from: ${names.slice(0, MAX_LISTED).join(', ')}${names.length > MAX_LISTED ? ', ...' : '.'}`;
}

/** Catches other forms of one word, such as `diffusion` for `diffusivity`. */
function shareStem(a: string, b: string): boolean {
  const length = Math.min(a.length, b.length, 6);
  return length >= 3 && a.slice(0, length) === b.slice(0, length);
}
