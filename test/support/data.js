import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import gdal from 'gdal-async';

const escape = (text) => text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('"', '&quot;');
const cell = (value) => `"${String(value ?? '').replaceAll('"', '""')}"`;

/**
 * Writes a layer with real GDAL. `fields` maps names to OGR types such as `Integer64` or `Integer(Boolean)`; a row is
 * `[wkt, ...values]`. The values travel as text, because gdal-async's own setters lose digits.
 */
export function writeLayer(
  path,
  { name, fields = {}, rows, type = 'GEOMETRY', crs = 'EPSG:4326', format = 'GPKG', args = [] },
) {
  const columns = Object.entries(fields);
  const lines = rows.map(([wkt, ...values]) =>
    [cell(wkt), ...columns.flatMap((_, at) => [cell(values[at]), Number((values[at] ?? null) === null)]), 0].join(','),
  );
  const header = ['WKT', ...columns.flatMap((_, at) => [`v${at}`, `n${at}`]), 'pad'].join(',');
  const csv = `/vsimem/fixture-${Math.random().toString(36).slice(2)}.csv`;
  gdal.vsimem.copy(Buffer.from([header, ...lines, ''].join('\n')), csv);

  const select = columns.map((_, at) => `, CASE WHEN n${at} = '1' THEN NULL ELSE v${at} END AS v${at}`).join('');
  const declared = columns.map(([field, kind], at) => {
    const [, base, subtype = 'None'] = /^(\w+)(?:\((\w+)\))?$/.exec(kind);
    return `<Field name="${escape(field)}" src="v${at}" type="${base}" subtype="${subtype}"/>`;
  });
  const source = gdal.open(`<OGRVRTDataSource><OGRVRTLayer name="${escape(name)}"><SrcDataSource>${csv}</SrcDataSource>
    <SrcSQL dialect="sqlite">SELECT GEOMETRY${select} FROM "${csv.slice(8, -4)}"</SrcSQL>${declared.join('')}
    </OGRVRTLayer></OGRVRTDataSource>`);
  const options = ['-f', format, '-nlt', type, '-unsetFid', ...(crs ? ['-a_srs', crs] : []), ...args];
  gdal.vectorTranslate(path, source, options).close();
  source.close();
  gdal.vsimem.release(csv);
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
