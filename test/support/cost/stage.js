// Writes the map that the subjects plan requests for, and runs a script on it in a process of its own.
import { spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { defineMap } from '../../../dist/src/server/catalog/map-definition.js';
import { readMapfile } from '../../../dist/src/server/mapfile/read.js';
import { crsInfo } from '../../../dist/src/worker/calls/crs-info.js';
import { inventory } from '../../../dist/src/worker/calls/inventory.js';
import { prepareSource } from '../../../dist/src/worker/sources/index.js';
import { layerBlock, writeMap } from '../data.js';
import { listing, SITES, writeLayers } from '../samples.js';

const STORED_QUERY = `<StoredQueryDescription id='near'>
  <Parameter name='label' type='xs:string'/><Parameter name='area' type='gml:AbstractGeometryType'/>
  <QueryExpressionText><Query typeNames='sites'><Filter><And>
    <PropertyIsLike wildCard='*' singleChar='.' escapeChar='!'>
      <ValueReference>label</ValueReference><Literal>\${label}*\${label}</Literal>
    </PropertyIsLike>
    <Intersects><ValueReference>msGeometry</ValueReference>\${area}</Intersects>
  </And></Filter></Query></QueryExpressionText></StoredQueryDescription>`.replaceAll('\n', '');

/** Gives the path of a file with all that planning asks of workers, so that the script needs no GDAL. */
export async function writeStage(folder) {
  const metadata = '"gml_featureid" "code" "ows_timeitem" "seen"';
  const layer = layerBlock('sites', writeLayers(folder, SITES), { metadata });
  const storedQueries = `"wfs_storedqueries" "near" "wfs_near_inlinedef" "${STORED_QUERY}"`;
  const mapfile = writeMap(folder, layer, { metadata: `${listing('geojson', 'csv')} ${storedQueries}` });
  const gdal = inventory();
  const { source } = defineMap(readMapfile(mapfile), gdal).layers[0].content(new Map());
  const prepared = await prepareSource(source, { cacheFolder: folder, claimLongWork() {}, progress() {} });
  const path = join(folder, 'stage.json');
  writeFileSync(path, JSON.stringify({ mapfile, gdal, prepared, crsInfo: crsInfo('EPSG:4326') }));
  return path;
}

/** Runs a script of this folder on `cases`, and gives what it printed for each before it ended. */
export function runOn(stage, script, cases, { nodeOptions = [], place = 'planner' } = {}) {
  // Coverage of the tests would share V8's counters with the script.
  const env = { ...process.env, NODE_OPTIONS: '', NODE_V8_COVERAGE: '' };
  const args = [...nodeOptions, join(import.meta.dirname, script), stage, place];
  const options = { input: JSON.stringify(cases), env, encoding: 'utf8', maxBuffer: Infinity };
  const { stdout, stderr } = spawnSync(process.execPath, args, options);
  const lines = stdout.split('\n').filter(Boolean);
  return { results: lines.map((line) => JSON.parse(line)), stderr };
}
