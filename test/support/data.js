// Writes the data and the mapfiles that tests serve.
import { randomUUID } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import gdal from 'gdal-async';

const escape = (text) => text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('"', '&quot;');
const cell = (value) => `"${String(value ?? '').replaceAll('"', '""')}"`;

/** CSV has no null, so each field `v0` is followed by a flag `n0`. GDAL needs a second column, hence `pad`. */
function csvOf(rows, fieldCount) {
  const indexes = Array.from({ length: fieldCount }, (_, index) => index);
  const header = ['WKT', ...indexes.flatMap((index) => [`v${index}`, `n${index}`]), 'pad'];
  const lines = rows.map(([wkt, ...values]) => {
    const cells = indexes.flatMap((index) => [cell(values[index]), values[index] == null ? 1 : 0]);
    return [cell(wkt), ...cells, 0];
  });
  return [header, ...lines].map((line) => `${line.join(',')}\n`).join('');
}

/** A VRT that gives the CSV's columns their names, their types and their nulls. */
function vrtOf(name, fields, csvPath, csvLayer) {
  const selected = ['GEOMETRY'];
  const declarations = [];
  for (const [index, [field, kind]] of Object.entries(fields).entries()) {
    const [, type, subtype = 'None'] = /^(\w+)(?:\((\w+)\))?$/.exec(kind);
    selected.push(`CASE WHEN n${index} = '1' THEN NULL ELSE v${index} END AS v${index}`);
    declarations.push(`<Field name="${escape(field)}" src="v${index}" type="${type}" subtype="${subtype}"/>`);
  }
  return `<OGRVRTDataSource><OGRVRTLayer name="${escape(name)}">
    <SrcDataSource>${csvPath}</SrcDataSource>
    <SrcSQL dialect="sqlite">SELECT ${selected.join(', ')} FROM "${csvLayer}"</SrcSQL>
    ${declarations.join('')}
  </OGRVRTLayer></OGRVRTDataSource>`;
}

/**
 * Writes a layer with real GDAL. `fields` maps names to OGR types such as `Integer64` or `Integer(Boolean)`; a row is
 * `[wkt, ...values]`. The values travel as text, because gdal-async's own setters lose digits.
 */
export function writeLayer(
  path,
  { name, fields = {}, rows, type = 'GEOMETRY', crs = 'EPSG:4326', format = 'GPKG', args = [] },
) {
  const csvLayer = `fixture-${randomUUID()}`;
  const csvPath = `/vsimem/${csvLayer}.csv`;
  gdal.vsimem.copy(Buffer.from(csvOf(rows, Object.keys(fields).length)), csvPath);
  const source = gdal.open(vrtOf(name, fields, csvPath, csvLayer));
  const options = ['-f', format, '-nlt', type, '-unsetFid', ...(crs ? ['-a_srs', crs] : []), ...args];
  gdal.vectorTranslate(path, source, options).close();
  source.close();
  gdal.vsimem.release(csvPath);
  return path;
}

/** Writes a mapfile with every request enabled. `body` holds its layers and formats; `metadata` is the map's. */
export function writeMap(folder, body, { name = 'test', metadata = '' } = {}) {
  const path = join(folder, `${name}.map`);
  writeFileSync(
    path,
    `MAP NAME "${name}" PROJECTION "init=epsg:4326" END
      WEB METADATA "ows_enable_request" "*" "ows_srs" "EPSG:4326 EPSG:3857" ${metadata} END END
      ${body}
    END`,
  );
  return path;
}

/** A queryable layer on an OGR source that publishes every attribute with its type. */
export function layerBlock(name, connection, { type = 'POINT', keywords = '', metadata = '' } = {}) {
  return `LAYER NAME "${name}" TYPE ${type} STATUS ON TEMPLATE "query" CONNECTIONTYPE OGR CONNECTION "${connection}"
    ${keywords} METADATA "gml_include_items" "all" "gml_types" "auto" ${metadata} END END\n`;
}

export const hasDriver = (name) => gdal.drivers.getNames().includes(name);
