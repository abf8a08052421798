// Prepares and reads a source in the test's own process, as a worker does.
import { mkdirSync, mkdtempSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { readShape } from '../../dist/src/worker/geometry/shape.js';
import { openTable, prepareSource } from '../../dist/src/worker/sources/index.js';
import { temporaryFolder } from './server.js';

export const NO_SETTINGS = { processing: {}, openOptions: {} };

export const fileSpec = (path, settings = {}) => ({ kind: 'file', path, ...NO_SETTINGS, ...settings });

/** Rethrows an error with what the operator is told as its message, for `t.rejects` to match. */
export function throwDetail(error) {
  throw error.detail ? new Error(error.detail) : error;
}

function rowObject([blob, ...values], columns) {
  const attributes = Object.fromEntries(columns.map(({ name }, i) => [name, values[i]]));
  return { ...attributes, at: blob && readShape(blob).coordinates };
}

/** Functions that write and read sources in a folder that is removed when the test ends. */
export function sourceBench(t) {
  const folder = temporaryFolder(t);
  const cacheFolder = join(folder, 'cache');

  /** A new folder with these files, given by their paths in it. */
  function folderOf(files = {}) {
    const parent = mkdtempSync(join(folder, 'files'));
    for (const [name, content] of Object.entries(files)) {
      mkdirSync(dirname(join(parent, name)), { recursive: true });
      writeFileSync(join(parent, name), content);
    }
    return parent;
  }

  /** The path of a new file, alone in its folder. */
  const save = (name, content) => join(folderOf({ [name]: content }), name);

  function prepare(spec) {
    return prepareSource(spec, { cacheFolder, progress() {}, async claimLongWork() {} }).catch(throwDetail);
  }

  /** A prepared source's rows as objects, with the coordinates under `at`. */
  async function rowsOf({ table, schema }, { filter, columns = schema.columns } = {}) {
    const reader = await openTable(table, { filter, scratchFolder: folderOf }).catch(throwDetail);
    const sort = [{ column: schema.key, descending: false }];
    const rows = [];
    for await (const batch of reader.read({ columns, withGeometry: true, sort, offset: 0 })) {
      for (const row of batch) rows.push(rowObject(row, columns));
    }
    await reader.close();
    return rows;
  }

  async function readSource(spec) {
    const prepared = await prepare(spec);
    const { table, schema, warnings } = prepared;
    const types = Object.fromEntries(schema.columns.map(({ name, type }) => [name, type]));
    return { rows: await rowsOf(prepared), types, crs: schema.crs, warnings, table, schema };
  }

  const read = (path, settings) => readSource(fileSpec(path, settings));
  return { cacheFolder, folderOf, save, prepare, rowsOf, readSource, read };
}

/** A layer for `writeLayer`, with one point for each label: at 0,1, at 1,1 and so on. */
export function labelledPoints(labels, settings = {}) {
  const rows = labels.map((label, i) => [`POINT (${i} 1)`, label]);
  return { name: 'a', type: 'POINT', fields: { label: 'String' }, rows, ...settings };
}

export const labelsOf = ({ rows }) => rows.map(({ label }) => label);

/** GeoJSON with one feature at 7,50 for each set of properties. */
export function geoJsonOf(...allProperties) {
  const geometry = { type: 'Point', coordinates: [7, 50] };
  const features = allProperties.map((properties) => ({ type: 'Feature', geometry, properties }));
  return JSON.stringify({ type: 'FeatureCollection', features });
}
