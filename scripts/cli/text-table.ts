import textTable from 'text-table';

/** By dimension. */
export const MEASURES = ['', 'length', 'area', 'volume', 'hypervolume'];

export const rounded = (value: number, digits: number): string => String(Number(value.toPrecision(digits)));

/** Names come from the file, and must not reach a terminal as control codes. */
export const printable = (text: string): string => text.replace(/\p{Cc}/gu, ' ');

export function table([title, ...headings]: string[], rows: string[][]): string[] {
  if (rows.length === 0) return [];
  return aligned([[title, ...headings], ...rows.map(([first, ...rest]) => [`  ${first}`, ...rest])]);
}

export const aligned = (rows: string[][]): string[] => textTable(rows).split('\n');
