import { explain } from '../../shared/errors.js';
import { findNamed, safeFileName } from '../../shared/names.js';
import { isOn } from '../../shared/spellings.js';
import { EXPORT_OPTION_NAMES, isCreationOption, readExportOptions } from './export-options.js';
import { MapfileError, optionsOf, type Place, type Statement, textOf } from '../mapfile/syntax.js';
import type { Driver, OutputFormat } from '../../shared/query/format.js';
import { withDefaults } from '../settings/settings.js';
import { splitList } from './metadata.js';

export type Warn = (place: Place, message: string) => void;

const PLAIN = { datasetOptions: {}, layerOptions: {}, useFeatureId: false, guardFormulas: true };

function builtIn(
  [name, driver, mimeType, filename]: readonly string[],
  storage: OutputFormat['storage'],
  more: Partial<OutputFormat> = {},
): OutputFormat {
  const form = filename.endsWith('.zip') ? 'zip' : 'simple';
  return { ...PLAIN, exportDefaults: {}, choices: {}, name, driver, mimeType, filename, storage, form, ...more };
}

const BUILT_IN: readonly OutputFormat[] = [
  builtIn(['geojson', 'GeoJSON', 'application/geo+json', 'result.geojson'], 'stream'),
  builtIn(['geojsonseq', 'GeoJSONSeq', 'application/x-ndjson', 'result.geojsonl'], 'stream'),
  builtIn(['gml', 'GML', 'application/gml+xml', 'result.gml'], 'filesystem'),
  builtIn(['csv', 'CSV', 'text/csv', 'result.csv'], 'stream', {
    layerOptions: { GEOMETRY: 'AS_WKT' },
    choices: { 'LCO:SEPARATOR': ['COMMA', 'SEMICOLON', 'TAB'], 'LCO:WRITE_BOM': ['NO', 'YES'] },
  }),
  builtIn(['shapezip', 'ESRI Shapefile', 'application/zip', 'result.zip'], 'memory'),
  builtIn(['gpkg', 'GPKG', 'application/geopackage+sqlite3', 'result.gpkg'], 'filesystem'),
  builtIn(['flatgeobuf', 'FlatGeobuf', 'application/flatgeobuf', 'result.fgb'], 'filesystem'),
  builtIn(['kml', 'KML', 'application/vnd.google-earth.kml+xml', 'result.kml'], 'filesystem'),
  builtIn(['gpx', 'GPX', 'application/gpx+xml', 'result.gpx'], 'filesystem'),
  builtIn(['dxf', 'DXF', 'image/vnd.dxf', 'result.dxf'], 'filesystem'),
  builtIn(['mapinfo', 'MapInfo File', 'application/zip', 'result.zip'], 'filesystem', {
    // TAB rounds coordinates to a grid.
    datasetOptions: { FORMAT: 'MIF' },
  }),
  builtIn(['filegdb', 'OpenFileGDB', 'application/zip', 'result.zip'], 'filesystem'),
  builtIn(
    ['xlsx', 'XLSX', 'application/vnd.openxmlformats-officedocument.spreadsheetml.sheet', 'result.xlsx'],
    'filesystem',
  ),
  builtIn(['ods', 'ODS', 'application/vnd.oasis.opendocument.spreadsheet', 'result.ods'], 'filesystem'),
];

export const BUILT_IN_NAMES = BUILT_IN.map(({ name }) => name);

/** The map's own formats, then the built-in ones that this GDAL can write and that it does not redefine. */
export function withBuiltInFormats(own: readonly OutputFormat[], drivers: readonly Driver[]): OutputFormat[] {
  return [...own, ...BUILT_IN.filter((format) => findNamed(drivers, format.driver) && !findNamed(own, format.name))];
}

function storageFor(wanted: OutputFormat['storage'], driver: Driver, warn: (message: string) => void): typeof wanted {
  if (wanted === 'filesystem' || (wanted === 'stream' ? driver.streams : driver.writesToMemory)) return wanted;
  warn(`the ${driver.name} driver cannot work with STORAGE=${wanted}, so it writes to disk`);
  return 'filesystem';
}

/** An OUTPUTFORMAT; undefined for one that draws. */
export function readFormat(block: Statement, drivers: readonly Driver[], warn: Warn): OutputFormat | undefined {
  const driverName = /^OGR\/(.+)$/i.exec(textOf(block, 'DRIVER') ?? '')?.[1];
  const name = textOf(block, 'NAME') ?? driverName;
  const say = (message: string, place: Place = block): void => warn(place, `format ${name}: ${message}`);
  const refuse = (message: string, place: Place = block): never => {
    throw new MapfileError(place, `format ${name} is not offered: ${message}`);
  };
  if (/^template$/i.test(textOf(block, 'DRIVER') ?? '')) say('templates are not supported, so it is not offered');
  if (driverName === undefined || name === undefined) return undefined;
  const driver =
    findNamed(drivers, driverName) ??
    refuse(`this GDAL cannot write ${driverName}. For more drivers, run "ogrserve setup --system-gdal" or use Docker`);

  const options = optionsOf(block, 'FORMATOPTION');
  const option = (key: string): (typeof options)[number] | undefined => options.findLast((entry) => entry.key === key);
  const prefixed = (prefix: string): [string, string][] =>
    options.filter(({ key }) => key.startsWith(prefix)).map(({ key, value }) => [key.slice(prefix.length), value]);
  const oneOf = <Choice extends string>(key: string, choices: readonly Choice[]): Choice => {
    const given = option(key);
    const chosen = choices.find((choice) => choice === (given?.value.trim().toLowerCase() ?? choices[0]));
    return chosen ?? refuse(`${key} must be one of ${choices.join(', ')}`, given?.place);
  };

  const wanted = oneOf('STORAGE', ['filesystem', 'memory', 'stream']);
  const stated = oneOf('FORM', ['zip', 'simple', 'multipart']);
  const form = wanted === 'stream' && !driver.needsSidecars ? 'simple' : stated;
  const filename = option('FILENAME')?.value ?? (form === 'zip' ? 'result.zip' : 'result.dat');
  if (safeFileName(filename) !== filename)
    refuse('FILENAME must be a plain name, not a path', option('FILENAME')?.place);
  if (form === 'simple' && driver.needsSidecars) say(`FORM=simple leaves out files that hold data; use FORM=zip`);
  const mimeType = textOf(block, 'MIMETYPE') ?? (form === 'zip' ? 'application/zip' : 'application/octet-stream');
  if (/[^ -~]/.test(mimeType)) refuse('MIMETYPE must be printable ASCII');
  const choices = prefixed('ALLOW:').map(([key, values]) => [key, splitList(values)] as const);
  if (!choices.every(([key]) => isCreationOption(key))) refuse('ALLOW: takes LCO:NAME=a,b or DSCO:NAME=a,b');
  const defaults = EXPORT_OPTION_NAMES.filter((key) => key !== 'filename').flatMap((key) => {
    const given = option(key.toUpperCase());
    return given ? [[key, given.value]] : [];
  });

  const format: OutputFormat = {
    name,
    driver: driver.name,
    mimeType,
    storage: storageFor(wanted, driver, say),
    form,
    filename,
    datasetOptions: Object.fromEntries(prefixed('DSCO:')),
    layerOptions: Object.fromEntries(prefixed('LCO:')),
    useFeatureId: isOn(option('USE_FEATUREID')?.value),
    guardFormulas: isOn(option('GUARD_FORMULAS')?.value, true),
    exportDefaults: Object.fromEntries(defaults),
    choices: Object.fromEntries(choices),
  };
  try {
    readExportOptions(() => undefined, withDefaults(), format);
  } catch (error) {
    refuse(explain(error));
  }
  return format;
}
