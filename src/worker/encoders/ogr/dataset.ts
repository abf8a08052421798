// Has ogr2ogr copy staged tables into one new dataset of a format.
import { ServiceError } from '../../../shared/errors.js';
import { uniqueNamer } from '../../../shared/names.js';
import { gdal, takeFailure, UNJOURNALED, using, withConfig } from '../../gdal.js';
import type { DriverFormat } from '../encoder.js';
import { traitsOf } from './drivers.js';
import { driverFault, tooLarge } from './faults.js';
import { ID_FIELD, type Part } from './stage.js';

type Options = Record<string, string>;

/** GDAL's configuration while it writes a format. */
export function configFor({ driver }: DriverFormat): Options {
  return {
    ...UNJOURNALED,
    OGR_WKT_PRECISION: '15',
    // Many readers stop at 2 GB. GDAL 3.6 ignores the creation option of this name.
    SHAPE_2GB_LIMIT: 'YES',
    // Checking our own VRT against its schema and loading Spatialite would take a third of a small answer's time.
    GDAL_XML_VALIDATION: 'NO',
    SPATIALITE_LOAD: 'NO',
    ...traitsOf(driver).config,
  };
}

function datasetOptionsFor(format: DriverFormat): Options {
  const { datasetOptions, loneFileOptions } = traitsOf(format.driver);
  const formOptions = format.form === 'simple' ? loneFileOptions : {};
  return { ...datasetOptions, ...formOptions, ...format.datasetOptions };
}

function layerOptionsFor(part: Part, format: DriverFormat): Options {
  const traits = traitsOf(format.driver);
  const options: Options = { ...traits.layerOptions };
  // A column named like the format's own id or geometry keeps its name, and the format's gives way.
  const unique = uniqueNamer(part.fieldNames);
  for (const [option, name] of Object.entries(traits.ownColumns ?? {})) options[option] = unique(name);
  if (part.fieldNames.includes(ID_FIELD)) options.ID_FIELD = ID_FIELD;
  if (traits.indexReorders && part.layer.query.sort?.length) options.SPATIAL_INDEX = 'NO';
  Object.assign(options, format.layerOptions);
  // Whatever the mapfile says, an index has no place for a feature without a geometry.
  if (part.standIns.length > 0) options.SPATIAL_INDEX = 'NO';
  return options;
}

function asArguments(flag: string, options: Options): string[] {
  return Object.entries(options).flatMap(([key, value]) => [flag, `${key}=${value}`]);
}

function argumentsFor(part: Part, layerName: string, format: DriverFormat): string[] {
  const args = ['-f', format.driver, '-nln', layerName, '-nlt', part.type, '-nomd'];
  args.push(part.keepsIds ? '-preserve_fid' : '-unsetFid');
  if (part.type !== 'NONE') {
    const extraDimensions = /Z?M?$/.exec(part.type)?.[0] ?? '';
    args.push('-dim', `XY${extraDimensions}`);
  }
  args.push(...(traitsOf(format.driver).translateArguments ?? []));
  args.push(...asArguments('-dsco', datasetOptionsFor(format)));
  args.push(...asArguments('-lco', layerOptionsFor(part, format)));
  return args;
}

/** ogr2ogr goes on without a column that the driver refuses, as a DBF does once its rows are 64 KB wide. */
function checkColumns({ layers }: gdal.Dataset, { fieldNames }: Part, format: DriverFormat): void {
  const layerCount = layers.count();
  if (layerCount === 0) return;
  const made = layers.get(layerCount - 1).fields.count();
  if (made < fieldNames.length) throw tooLarge(format, `only ${made} of its ${fieldNames.length} columns fit`);
}

/** Gives the reason if the driver failed. */
function copyParts(target: string, parts: readonly Part[], format: DriverFormat): string | undefined {
  const { reservedNames } = traitsOf(format.driver);
  const unique = uniqueNamer();
  let dataset: gdal.Dataset | undefined;
  let failure: string | undefined;
  try {
    for (const part of parts) {
      const layerName = unique(reservedNames?.test(part.name) ? `layer_${part.name}` : part.name);
      const args = argumentsFor(part, layerName, format);
      // The first part creates the dataset, and the others are added to it.
      const destination: gdal.Dataset | string = dataset ?? target;
      dataset = using(gdal.open(part.source), (source) => gdal.vectorTranslate(destination, source, args));
      failure ??= takeFailure();
      checkColumns(dataset, part, format);
    }
  } catch (error) {
    if (error instanceof ServiceError) throw error;
    failure = (error as Error).message;
  } finally {
    dataset?.close();
  }
  // Many drivers write most of the file only when it is closed.
  return failure ?? takeFailure();
}

export function writeDataset(target: string, parts: readonly Part[], format: DriverFormat): void {
  const failure = withConfig(configFor(format), () => copyParts(target, parts, format));
  if (failure !== undefined) throw driverFault(format, failure);
}

export function writeToStandardOutput(parts: readonly Part[], format: DriverFormat): void {
  writeDataset('/vsistdout/', parts, format);
}
