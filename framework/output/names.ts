import { parse } from 'node:path';

export const SUMMARY_FILE = 'summary.json';
/** The latest, then the one before it. */
export const CHECKPOINT_FILES = ['checkpoint.bin', 'checkpoint.previous.bin'];
export const FRAMES = 'frames';

/** A run's other files. Where a name is taken, they get a number, as `final-2.mesh`. */
export const USUAL_NAMES = {
  solution: 'solution.pvd',
  boundary: 'boundary.pvd',
  container: 'container.vtu',
  monitors: 'monitors.csv',
  final: 'final.mesh',
  report: 'report.html',
};

export type Role = keyof typeof USUAL_NAMES;
export type RunFiles = Readonly<Partial<Record<Role, string>>>;

/** `usual`, or the first of its numbered forms that is free. */
export function firstFree(usual: string, isFree: (name: string) => boolean): string {
  const { name, ext } = parse(usual);
  let candidate = usual;
  for (let number = 2; !isFree(candidate); number++) candidate = `${name}-${number}${ext}`;
  return candidate;
}

export const isNameFor = (role: Role, name: unknown): name is string =>
  typeof name === 'string' && name.replace(/-\d+(?=\.)/, '') === USUAL_NAMES[role];

/** A frame of the series that has this index. */
export const frameFile = (index: string, frame: number): string =>
  `${FRAMES}/${parse(index).name}-${String(frame).padStart(5, '0')}.vtu`;

/** Undoes `frameFile`. */
export function frameOf(name: string): { index: string; frame: number } | undefined {
  const [, stem, frame] = /^(.+)-(\d{5,})\.vtu$/.exec(name) ?? [];
  return stem ? { index: `${stem}.pvd`, frame: Number(frame) } : undefined;
}
