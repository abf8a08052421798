// Opens and counts the rows of a query. Its offset and limit run through the layers in order.
import { addCounts, type Output, type Query, type Summary } from '../../shared/query/query.js';
import type { RunContext } from './run-context.js';
import { type PagedLayer, selectLayer } from './select-layer.js';
import type { Selection } from './selection.js';

export async function select(query: Query, context: RunContext): Promise<Selection> {
  const { output, skipsCount } = query;
  const wantsCursor = query.layers.length === 1 && pagesByCursor(output);
  const pagesByIndex = output.kind === 'gml' && output.next !== undefined;
  const decimals = query.options?.precision;

  let offset = query.offset ?? 0;
  let rowsLeft = query.limit ?? Infinity;
  const layers: PagedLayer[] = [];
  for (const layerQuery of query.layers) {
    const wanted = Math.min(rowsLeft, layerQuery.limit ?? Infinity);
    const layer = await selectLayer(layerQuery, { offset, wanted, wantsCursor, skipsCount, decimals }, context);
    layers.push(layer);
    // A layer that was not counted has rows past the offset.
    offset = Math.max(0, offset - (layer.matched ?? offset));
    rowsLeft -= layer.returned;
    // The page ends with a layer that its own cap cut short, or the next page would not start where this one ends.
    if (layer.more && pagesByIndex) rowsLeft = 0;
  }
  return { layers, summary: summarize(layers) };
}

function pagesByCursor(output: Output): boolean {
  return output.kind === 'records' || (output.kind === 'geojson' && output.next !== undefined);
}

function summarize(layers: readonly PagedLayer[]): Summary {
  return {
    ...addCounts(layers),
    layers: layers.map(({ matched, returned }) => ({ matched, returned })),
    more: layers.some((layer) => layer.more),
    cursor: layers.at(0)?.cursor,
  };
}
