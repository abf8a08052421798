// Checks that both servers give the same features, before their speed is compared.
import { execFile } from 'node:child_process';
import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { WORK } from './data.js';

const run = promisify(execFile);
/** In the units of the answer. MapServer rounds the coordinates of GML. */
const TOLERANCE = 1e-5;

/** An answer's features as GDAL reads them, in the order of their codes. */
async function featuresOf(server, path, extension) {
  const file = join(WORK, `answer.${extension}`);
  // GDAL would read a GML answer by the schema that it saved for the one before.
  rmSync(join(WORK, 'answer.gfs'), { force: true });
  const response = await fetch(server.url + path);
  writeFileSync(file, Buffer.from(await response.arrayBuffer()));
  const config = ['--config', 'GML_DOWNLOAD_WFS_SCHEMA', 'NO', '--config', 'GML_DOWNLOAD_SCHEMA', 'NO'];
  const source = extension === 'zip' ? `/vsizip/${file}` : file;
  const { stdout } = await run('ogr2ogr', [...config, '-f', 'GeoJSON', '/vsistdout/', source], { maxBuffer: 2 ** 29 });
  const { features } = JSON.parse(stdout);
  return features.sort((first, second) => first.properties.code - second.properties.code);
}

/** A feature's attributes as one text. Of the date only the digits count, since its spellings differ. */
function valuesOf({ properties }) {
  const { code, name, landuse, district, area, price, surveyed } = properties;
  return [code, name, landuse, district, area, price, String(surveyed).replace(/\D/g, '')].join();
}

/** Every number of a feature's geometry, sorted, so that the order of axes and the direction of rings do not count. */
function numbersOf({ geometry }) {
  return geometry.coordinates.flat(3).sort((first, second) => first - second);
}

function isSameFeature(ours, theirs) {
  const ourNumbers = numbersOf(ours);
  const theirNumbers = numbersOf(theirs);
  if (valuesOf(ours) !== valuesOf(theirs) || ourNumbers.length !== theirNumbers.length) return false;
  return ourNumbers.every((value, at) => Math.abs(value - theirNumbers[at]) < TOLERANCE);
}

/** Throws unless both servers answer one of a workload's requests with the same features, and with at least one. */
export async function checkSame(servers, { name, nextPath, extension }) {
  const path = nextPath();
  const ours = await featuresOf(servers.ours, path, extension);
  const theirs = await featuresOf(servers.theirs, path, extension);
  const isSame = ours.length === theirs.length && ours.every((feature, at) => isSameFeature(feature, theirs[at]));
  if (ours.length === 0 || !isSame) {
    throw new Error(`${name}: the servers differ (${ours.length} and ${theirs.length} features) on ${path}`);
  }
}
