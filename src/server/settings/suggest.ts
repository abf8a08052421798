// Finds the name that a misspelt one was meant to be.

/** Letter case, dashes and underscores are the likeliest slips, and count for nothing. */
function bare(name: string): string {
  return name.toLowerCase().replace(/[-_]/g, '');
}

/** How many letters must be added, removed or replaced to make one text of the other. */
function editDistance(from: string, to: string): number {
  let above = Array.from({ length: to.length + 1 }, (_, column) => column);
  for (let row = 0; row < from.length; row++) {
    const distances = [row + 1];
    for (let column = 0; column < to.length; column++) {
      const replacing = above[column] + (from[row] === to[column] ? 0 : 1);
      distances.push(Math.min(replacing, above[column + 1] + 1, distances[column] + 1));
    }
    above = distances;
  }
  return above[to.length];
}

/** The nearest of `names`, unless even that differs in more than two letters and in more than a third of them. */
export function nearestName(given: string, names: readonly string[]): string | undefined {
  const distances = names.map((name) => editDistance(bare(given), bare(name)));
  const least = Math.min(...distances);
  return least <= Math.max(2, given.length / 3) ? names[distances.indexOf(least)] : undefined;
}

/** The end of a message: `; did you mean NAME?`, or nothing. */
export function didYouMean(name: string | undefined): string {
  return name === undefined ? '' : `; did you mean ${name}?`;
}
