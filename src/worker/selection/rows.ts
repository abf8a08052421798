// Turns rows as a source gives them into rows as an encoder takes them. All of it happens in place.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { invalidParameter } from '../../shared/errors.js';
import type { LayerQuery } from '../../shared/query/query.js';
import { reprojectRows, roundRows } from '../geometry/reproject.js';
import { linearized } from '../geometry/shape.js';
import type { Row, TableReader } from '../sources/reader.js';
import type { RunContext } from './run-context.js';
import { FIRST_FIELD_INDEX, GEOMETRY_INDEX } from './selection.js';
import { converterFor } from './values.js';

/** How long a read may keep the event loop from turning. */
const TURN_MS = 50;

export type ConvertRows = (rows: Row[]) => Row[];

/** Makes what brings a layer's rows to their written types, the output CRS and a number of decimals. */
export function rowConverter(layer: LayerQuery, decimals: number | undefined): ConvertRows {
  const from = layer.crs;
  const to = layer.geometry && layer.outputCrs?.id;
  if (to !== undefined && from === undefined) {
    throw invalidParameter(
      'srsName',
      `The CRS of ${layer.name} is unknown, so it cannot be given in ${to}. It needs a PROJECTION in the mapfile, or s_srs in a conversion.`,
    );
  }
  const conversions = layer.fields.flatMap((field, fieldIndex) => {
    const convert = converterFor(field);
    return convert ? [{ index: FIRST_FIELD_INDEX + fieldIndex, convert }] : [];
  });

  return (rows) => {
    for (const { index, convert } of conversions) {
      for (const row of rows) {
        const value = row[index];
        if (value !== null) row[index] = convert(value);
      }
    }
    if (from !== undefined && to !== undefined && from !== to) reprojectRows(rows, from, to);
    if (decimals !== undefined) roundRows(rows, decimals);
    return rows;
  };
}

export function withoutCurves(rows: Row[]): Row[] {
  for (const row of rows) {
    const geometry = row[GEOMETRY_INDEX];
    if (geometry) row[GEOMETRY_INDEX] = linearized(geometry);
  }
  return rows;
}

/**
 * Converts the batches of a long read as they come, reports progress, and stops when the request is cancelled.
 * It must stay at the top level: a generator that is declared inside a function gets a new hidden class with each
 * call, which keeps all that it can see alive until the next full collection.
 */
export async function* convertedBatches(
  batches: ReturnType<TableReader['read']>,
  convertRows: ConvertRows,
  total: number,
  context: RunContext,
): AsyncIterable<Row[]> {
  let turnedAt = performance.now();
  for await (const batch of batches) {
    yield convertRows(batch);
    context.advance?.(batch.length, total);
    if (performance.now() - turnedAt < TURN_MS) continue;
    // A cancellation can only arrive between turns of the event loop.
    await nextTurn();
    context.signal.throwIfAborted();
    turnedAt = performance.now();
  }
}
