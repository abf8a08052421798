// What holds for every call that reads an upload: no network, no blame for the server's disk, and a small answer.
import { explain, ServiceError, sourceFault } from '../../../../shared/errors.js';
import type { PreparedSource } from '../../../../shared/query/source.js';
import { cannotStore, isStorageFailure } from '../../../../shared/storage-failure.js';
import { readGeoPackage } from '../../geopackage/describe.js';
import { quoteName } from '../../sql/dialect.js';
import { offline } from './offline.js';

/** The server reads a call's answer in one step, and the names in it are the client's, of any number and length. */
const MAX_DESCRIPTION_LENGTH = 2_000_000;
const MAX_MESSAGE_LENGTH = 1000;
/** No preview holds more rows. */
const LARGEST_COUNTED = 1000;

export async function readingUpload<Result>(work: () => Promise<Result>): Promise<Result> {
  try {
    const result = await offline(work);
    if (JSON.stringify(result).length <= MAX_DESCRIPTION_LENGTH) return result;
    throw sourceFault(`describing the layers and columns takes more than ${MAX_DESCRIPTION_LENGTH} characters`);
  } catch (error) {
    if (isStorageFailure(error)) throw cannotStore(error);
    const isFaultOfFile = error instanceof ServiceError && error.code === 'SourceUnreadable';
    throw isFaultOfFile ? sourceFault(explain(error).slice(0, MAX_MESSAGE_LENGTH)) : error;
  }
}

/** Adds the sizes of the largest geometries, by which the server keeps a preview small. */
export function withGeometrySizes(source: PreparedSource): PreparedSource {
  const { table } = source;
  if (table.kind !== 'geopackage' || table.geometryColumn === undefined) return source;
  const sql = `SELECT ifnull(length(${quoteName(table.geometryColumn)}), 0) FROM ${quoteName(table.name)}
    ORDER BY 1 DESC LIMIT ${LARGEST_COUNTED}`;
  const largestGeometries = readGeoPackage(table.path, (database) => database.prepare<[], number>(sql).pluck().all());
  return { ...source, largestGeometries };
}
