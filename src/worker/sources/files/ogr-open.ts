// Opens a dataset with GDAL, and in it the layer or the SELECT that DATA names.
import { existsSync, statSync } from 'node:fs';
import { extname } from 'node:path';
import { sourceFault } from '../../../shared/errors.js';
import { findNamed } from '../../../shared/names.js';
import { selectsWithSql } from '../../../shared/query/source.js';
import { type Markup, markup } from '../../../shared/xml-text.js';
import { headOf } from '../../file-bytes.js';
import { gdal, hasDriver, missingDriverMessage, takeFailure, using } from '../../gdal.js';
import { hasUtf16Mark } from './code-page.js';
import { JSON_DRIVERS, jsonDriverFor } from './json-dialect.js';
import { dialectOf, sqlOf } from './ogr-sql.js';

/** Drivers that the bundled GDAL lacks, by the extension or the connection's prefix that calls for them. */
const OPTIONAL_DRIVERS: Readonly<Record<string, string>> = {
  '.xlsx': 'XLSX',
  '.xls': 'XLS',
  '.ods': 'ODS',
  '.parquet': 'Parquet',
  mysql: 'MySQL',
  oci: 'OCI',
  odbc: 'ODBC',
  mssql: 'MSSQLSpatial',
  wfs: 'WFS',
};

export interface OgrSource {
  readonly path: string;
  readonly data?: string;
  readonly openOptions: Readonly<Record<string, string>>;
  readonly allowedDrivers?: readonly string[];
  /** What messages call the source; its path if absent. */
  readonly label?: string;
}

export interface OpenLayer {
  /** The dataset that holds `layer`. It may be a VRT around the source. */
  readonly dataset: gdal.Dataset;
  readonly layer: gdal.Layer;
  /** The driver of the source itself. */
  readonly driver: string;
  /** The files that GDAL says the source is made of. */
  readonly files: readonly string[];
}

interface Named {
  readonly name: string;
}

function findLayer<Item extends Named>(layers: readonly Item[], data: string | undefined): Item | undefined {
  if (data === undefined) return layers[0];
  const named = findNamed(layers, data);
  if (named) return named;
  return /^\d+$/.test(data) ? layers[Number(data)] : undefined;
}

/** The layer that DATA means: by name, else by index, and the first if there is no DATA. An error names `where`. */
export function pickLayer<Item extends Named>(layers: readonly Item[], data: string | undefined, where: string): Item {
  const found = findLayer(layers, data);
  if (found) return found;
  if (layers.length === 0) throw sourceFault(`${where} holds no vector data`);
  const names = layers.map(({ name }) => name).join(', ');
  throw sourceFault(`${where} has no layer "${data}"; it has ${names}`);
}

/** Tries one driver at a time: given a list, gdal-async opens the file with every one that can, and keeps the last. */
function openWithOneOf(path: string, drivers: readonly string[]): gdal.Dataset {
  const jsonDriver = statSync(path).isFile() ? jsonDriverFor(path) : undefined;
  for (const driver of drivers) {
    const isForOtherJson = JSON_DRIVERS.includes(driver) && driver !== jsonDriver;
    if (isForOtherJson || !hasDriver(driver)) continue;
    try {
      return gdal.open(path, 'r', driver);
    } catch {
      // The next driver may know the file.
    }
  }
  throw new Error('Error opening dataset');
}

function isUtf16File(path: string): boolean {
  return existsSync(path) && statSync(path).isFile() && hasUtf16Mark(headOf(path, 2));
}

/** Why GDAL did not open a path, in words that help, and without the path. */
function whyUnreadable(path: string, error: Error): string {
  if (isUtf16File(path)) return 'it is in UTF-16; save it as UTF-8';
  const reason = error.message.replaceAll(path, 'it');
  const isVague = /^Error opening dataset|not recognized as/.test(reason);
  return isVague ? 'it is damaged, or in no format that is read here' : reason;
}

/** Opens a file or a connection for reading. Messages call it `label`. */
export function openDataset(path: string, allowedDrivers?: readonly string[], label = path): gdal.Dataset {
  const prefixOrExtension = /^(\w+):/.exec(path)?.[1] ?? extname(path);
  const driver = OPTIONAL_DRIVERS[prefixOrExtension.toLowerCase()];
  if (driver && !hasDriver(driver)) throw sourceFault(`${label}: ${missingDriverMessage(driver)}`);
  try {
    return allowedDrivers ? openWithOneOf(path, allowedDrivers) : gdal.open(path);
  } catch (error) {
    throw sourceFault(`${label} cannot be read: ${whyUnreadable(path, error as Error)}`);
  }
}

function layerOf(dataset: gdal.Dataset, data: string | undefined, label: string): gdal.Layer {
  const listed = dataset.layers.map((layer) => layer);
  if (data !== undefined && !findNamed(listed, data)) {
    try {
      // A database has layers that it does not list, such as views.
      const unlisted = dataset.layers.get(data);
      if (unlisted) return unlisted;
    } catch {
      // DATA may still be an index.
    }
  }
  return pickLayer(listed, data, label);
}

/** A VRT opens its own source on first use. If that fails, it says so in passing and is an empty layer. */
function checkVrtSource(layer: gdal.Layer, label: string): void {
  takeFailure();
  const hasNoFields = layer.fields.count() === 0;
  const failure = takeFailure();
  if (failure && hasNoFields) throw sourceFault(`${label} cannot be read: ${failure}`);
}

/** Opens a source through a VRT, which takes open options as gdal-async does not. `selection` says what it reads. */
function openAsVrt({ path, openOptions }: OgrSource, layerName: string, selection: Markup): gdal.Dataset {
  const options = Object.entries(openOptions).map(([key, value]) => markup`<OOI key="${key}">${value}</OOI>`);
  const vrt = markup`<OGRVRTDataSource><OGRVRTLayer name="${layerName}">
      <SrcDataSource shared="0">${path}</SrcDataSource><OpenOptions>${options}</OpenOptions>${selection}
      </OGRVRTLayer></OGRVRTDataSource>`;
  return gdal.open(vrt.text);
}

/** Runs `work` on a source's layer or SELECT, and closes the source. */
export function withLayer<Result>(source: OgrSource, work: (opened: OpenLayer) => Result): Result {
  const { path, data, openOptions, allowedDrivers, label = path } = source;
  return using(openDataset(path, allowedDrivers, label), (dataset) => {
    const driver = dataset.driver.description;
    const sql = selectsWithSql(source) ? sqlOf(data) : undefined;
    // This comes first, since listing the files is such a use.
    if (driver === 'OGR_VRT' && sql === undefined) checkVrtSource(layerOf(dataset, data, label), label);
    const files = dataset.getFileList();
    const workOnVrt = (vrt: gdal.Dataset): Result => work({ dataset: vrt, layer: vrt.layers.get(0), driver, files });

    if (sql !== undefined) {
      const dialect = dialectOf(dataset, sql);
      const attribute = dialect && markup` dialect="${dialect}"`;
      return using(openAsVrt(source, 'selection', markup`<SrcSQL${attribute}>${sql}</SrcSQL>`), workOnVrt);
    }

    const layer = layerOf(dataset, data, label);
    if (Object.keys(openOptions).length === 0) return work({ dataset, layer, driver, files });
    return using(openAsVrt(source, 'layer', markup`<SrcLayer>${layer.name}</SrcLayer>`), workOnVrt);
  });
}
