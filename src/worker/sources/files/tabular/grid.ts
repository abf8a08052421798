// A file's rows as cells of text, before anything is known of their header or their types.

export interface Grid {
  /** Starts at the first row. It is called three times, so that no file need be held in memory. Rows may be changed. */
  rows(): AsyncIterable<string[]> | Iterable<string[]>;
  /** The types that a `.csvt` states. */
  readonly types?: readonly string[];
  /** The CRS that a `.prj` states. */
  readonly crs?: string;
}

const SAMPLE_SIZE = 200;

function isFilled(cell: string): boolean {
  return cell.trim() !== '';
}

export function filledCount(row: readonly string[]): number {
  return row.filter(isFilled).length;
}

/** The number of cells up to the last that is not blank. */
export function usedWidth(row: readonly string[]): number {
  return row.findLastIndex(isFilled) + 1;
}

/** The number that occurs most often, and of several such the largest; 0 if there are none. */
export function commonest(numbers: readonly number[]): number {
  const count = (wanted: number): number => numbers.filter((number) => number === wanted).length;
  const ranked = [...new Set(numbers)].sort((first, second) => count(second) - count(first) || second - first);
  return ranked[0] ?? 0;
}

/** The first rows, from which the header and the geometry's columns are guessed. */
export async function sampleOf(grid: Grid): Promise<string[][]> {
  const sample: string[][] = [];
  for await (const row of grid.rows()) {
    sample.push(row);
    if (sample.length === SAMPLE_SIZE) break;
  }
  return sample;
}
