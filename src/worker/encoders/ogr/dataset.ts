import { ServiceError } from '../../../shared/errors.js';
import { gdal, GDAL_VERSION, takeFailure, UNJOURNALED, using, withConfig } from '../../gdal.js';
import { uniqueNamer } from '../../../shared/names.js';
import type { OutputFormat } from '../../../shared/query/format.js';
import type { DriverTraits } from './drivers.js';
import { ID_FIELD, type Part } from './stage.js';

export function configFor({ driver }: OutputFormat): Record<string, string> {
  return {
    ...UNJOURNALED,
    OGR_WKT_PRECISION: '15',
    // Many readers stop at 2 GB. GDAL 3.6 ignores the creation option of this name.
    SHAPE_2GB_LIMIT: 'YES',
    // Checking our own VRT against its schema and loading Spatialite would take a third of a small answer's time.
    GDAL_XML_VALIDATION: 'NO',
    SPATIALITE_LOAD: driver === 'SQLite' ? 'YES' : 'NO',
  };
}

function layerOptionsFor(part: Part, format: OutputFormat, traits: DriverTraits): Record<string, string> {
  const options: Record<string, string> = { ...traits.layerOptions };
  // A column named like the format's own id or geometry keeps its name, and the format's gives way.
  const unique = uniqueNamer(part.fieldNames);
  for (const [option, name] of Object.entries(traits.ownColumns ?? {})) options[option] = unique(name);
  if (part.fieldNames.includes(ID_FIELD)) options.ID_FIELD = ID_FIELD;
  if (format.driver === 'GeoJSON' && GDAL_VERSION >= 308) options.AUTODETECT_JSON_STRINGS = 'NO';
  // Its index reorders features, and has no place for one without a geometry.
  if (format.driver === 'FlatGeobuf' && part.layer.query.sort?.length) options.SPATIAL_INDEX = 'NO';
  return { ...options, ...format.layerOptions, ...(part.standIns.length > 0 && { SPATIAL_INDEX: 'NO' }) };
}

function argumentsFor(part: Part, name: string, format: OutputFormat, traits: DriverTraits): string[] {
  const flags = (flag: string, options: object): string[] =>
    Object.entries(options).flatMap(([key, value]) => [flag, `${key}=${value}`]);
  const leavesSchema = format.driver === 'GML' && format.form === 'simple';
  const datasetOptions = {
    ...traits.datasetOptions,
    ...(leavesSchema && { XSISCHEMA: 'OFF' }),
    ...format.datasetOptions,
  };
  const dimensions = /Z?M?$/.exec(part.type)![0];
  return [
    ...['-f', format.driver, '-nln', name, '-nlt', part.type, part.keepsIds ? '-preserve_fid' : '-unsetFid', '-nomd'],
    ...(part.type === 'NONE' ? [] : ['-dim', `XY${dimensions}`]),
    ...(format.driver === 'DXF' ? ['-explodecollections'] : []),
    ...flags('-dsco', datasetOptions),
    ...flags('-lco', layerOptionsFor(part, format, traits)),
  ];
}

/** A driver gave up in the middle of a write. */
export class DriverFault extends ServiceError {}

export function tooLarge(format: OutputFormat, reason: string): ServiceError {
  const message = `The data is too large to be written as ${format.name}: ${reason}. Select less, or choose another format.`;
  return new ServiceError({ status: 400, code: 'LimitExceeded', message });
}

export function driverFault(format: OutputFormat, reason: string): DriverFault {
  const isTooLarge = /2GB|too large|exceed/i.test(reason);
  const fields = isTooLarge
    ? tooLarge(format, 'it passes the size that the format allows').toJSON()
    : { status: 500, code: 'NoApplicableCode', message: `The data cannot be written as ${format.name}.` };
  return new DriverFault({ ...fields, detail: `${fields.message} (${format.driver}: ${reason})` });
}

/** ogr2ogr goes on without a column that the driver refuses, as a DBF does once its rows are 64 KB wide. */
function checkColumns({ layers }: gdal.Dataset, { fieldNames }: Part, format: OutputFormat): void {
  const made = layers.count() > 0 ? layers.get(layers.count() - 1).fields.count() : Infinity;
  if (made < fieldNames.length) throw tooLarge(format, `only ${made} of its ${fieldNames.length} columns fit`);
}

/** Has the format's driver write the parts into one new dataset. */
export function writeDataset(target: string, parts: readonly Part[], format: OutputFormat, traits: DriverTraits): void {
  const unique = uniqueNamer();
  let dataset: gdal.Dataset | undefined;
  let failure: string | undefined;
  withConfig(configFor(format), () => {
    try {
      for (const part of parts) {
        const name = unique(traits.reservedNames?.test(part.name) ? `layer_${part.name}` : part.name);
        const args = argumentsFor(part, name, format, traits);
        using(gdal.open(part.source), (source) => (dataset = gdal.vectorTranslate(dataset ?? target, source, args)));
        failure ??= takeFailure();
        checkColumns(dataset!, part, format);
      }
    } catch (error) {
      if (error instanceof ServiceError) throw error;
      failure = (error as Error).message;
    } finally {
      dataset?.close();
    }
  });
  failure ??= takeFailure();
  if (failure !== undefined) throw driverFault(format, failure);
}
