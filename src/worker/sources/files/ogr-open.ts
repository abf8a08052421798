import { existsSync, statSync } from 'node:fs';
import { dirname, extname, resolve } from 'node:path';
import { sourceFault } from '../../../shared/errors.js';
import { gdal, hasDriver, missingDriverMessage, takeFailure, using } from '../../gdal.js';
import { findNamed } from '../../../shared/names.js';
import { markup } from '../../../shared/xml-text.js';
import { isSql } from '../../../shared/query/source.js';
import { JSON_DRIVERS, jsonDriverFor } from './json-dialect.js';
import { headOf } from '../../file-bytes.js';

/** Drivers that the bundled GDAL lacks, by what calls for them. */
const NEEDED: Readonly<Record<string, string>> = {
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
/** OGR SQL joins another file as `JOIN 'towns.csv'.towns`. */
const JOINED_FILE = /(\b(?:join|from)\s+)(['"])([^'"]+)\2(?=\.)/gi;

/** The layer that DATA means: by name, else by index, and the first if there is no DATA. */
export function pickLayer<Item extends { readonly name: string }>(
  layers: readonly Item[],
  data: string | undefined,
  where: string,
): Item {
  const found =
    data === undefined
      ? layers[0]
      : (findNamed(layers, data) ?? (/^\d+$/.test(data) ? layers[Number(data)] : undefined));
  if (found) return found;
  const names = layers.map(({ name }) => name).join(', ');
  throw sourceFault(
    layers.length > 0 ? `${where} has no layer "${data}"; it has ${names}` : `${where} holds no vector data`,
  );
}

/** Given a list, gdal-async opens the file with every driver that can, and keeps the last. */
function openWithOneOf(path: string, drivers: readonly string[]): gdal.Dataset {
  const json = statSync(path).isFile() && jsonDriverFor(path);
  for (const name of drivers.filter(
    (driver) => hasDriver(driver) && (driver === json || !JSON_DRIVERS.includes(driver)),
  )) {
    try {
      return gdal.open(path, 'r', name);
    } catch {
      // The next may know it.
    }
  }
  throw new Error('Error opening dataset');
}

const isUtf16 = (path: string): boolean =>
  existsSync(path) && statSync(path).isFile() && ['fffe', 'feff'].includes(headOf(path, 2).toString('hex'));

export function openDataset(path: string, allowedDrivers?: readonly string[], label = path): gdal.Dataset {
  const driver = NEEDED[/^(\w+):/.exec(path)?.[1].toLowerCase() ?? extname(path).toLowerCase()];
  if (driver && !hasDriver(driver)) throw sourceFault(`${label}: ${missingDriverMessage(driver)}`);
  try {
    return allowedDrivers ? openWithOneOf(path, allowedDrivers) : gdal.open(path);
  } catch (error) {
    const reason = (error as Error).message.replaceAll(path, 'it');
    if (isUtf16(path)) throw sourceFault(`${label} cannot be read: it is in UTF-16; save it as UTF-8`);
    const isVague = /^Error opening dataset|not recognized as/.test(reason);
    throw sourceFault(
      `${label} cannot be read: ${isVague ? 'it is damaged, or in no format that is read here' : reason}`,
    );
  }
}

/** The SQL with the files that it joins made absolute, and those files. */
export function withJoinedFiles(sql: string, path: string): { sql: string; files: string[] } {
  const files: string[] = [];
  const located = sql.replace(JOINED_FILE, (written, before: string, quote: string, name: string) => {
    const file = [resolve(dirname(path), name), resolve(path, name), resolve(path, '../..', name)].find((candidate) =>
      existsSync(candidate),
    );
    if (!file) return written;
    files.push(file);
    return before + quote + file.replaceAll(quote, quote + quote) + quote;
  });
  return { sql: located, files };
}

/** The source's own SQL is tried first, as MapServer does, and then the SQLite dialect. */
function dialectOf(dataset: gdal.Dataset, sql: string): string | undefined {
  const reasons: string[] = [];
  for (const dialect of [undefined, 'SQLITE']) {
    try {
      dataset.executeSQL(sql, undefined, dialect);
      return dialect;
    } catch (error) {
      reasons.push(takeFailure() ?? (error as Error).message);
    }
  }
  throw sourceFault(`the SELECT of DATA fails: ${[...new Set(reasons)].join('; in the SQLite dialect: ')}`);
}

export interface OgrSource {
  readonly path: string;
  readonly data?: string;
  readonly openOptions: Readonly<Record<string, string>>;
  readonly allowedDrivers?: readonly string[];
  /** What messages call it. */
  readonly label?: string;
}

export interface OpenLayer {
  readonly dataset: gdal.Dataset;
  readonly layer: gdal.Layer;
  readonly driver: string;
  readonly files: readonly string[];
}

/** Runs `work` on a source's layer or SELECT. */
export function withLayer<Result>(source: OgrSource, work: (opened: OpenLayer) => Result): Result {
  const { path, data, openOptions, allowedDrivers, label = path } = source;
  return using(openDataset(path, allowedDrivers, label), (dataset) => {
    const opened = { dataset, driver: dataset.driver.description, files: dataset.getFileList() };
    const options = Object.entries(openOptions).map(([key, value]) => markup`<OOI key="${key}">${value}</OOI>`);
    let selection;
    if (isSql(data)) {
      const dialect = dialectOf(dataset, data!);
      selection = markup`<SrcSQL${dialect && markup` dialect="${dialect}"`}>${data}</SrcSQL>`;
    } else {
      const layers = dataset.layers.map((layer) => layer);
      // A database has layers that it does not list, such as views.
      const layer = (data !== undefined && unlisted(dataset, layers, data)) || pickLayer(layers, data, label);
      if (options.length === 0) return work({ ...opened, layer });
      selection = markup`<SrcLayer>${layer.name}</SrcLayer>`;
    }
    // gdal-async has no open options, but a VRT has.
    const vrt = markup`<OGRVRTDataSource><OGRVRTLayer name="${isSql(data) ? 'selection' : 'layer'}">
      <SrcDataSource shared="0">${path}</SrcDataSource><OpenOptions>${options}</OpenOptions>${selection}
      </OGRVRTLayer></OGRVRTDataSource>`;
    return using(gdal.open(vrt.text), (wrapped) => work({ ...opened, dataset: wrapped, layer: wrapped.layers.get(0) }));
  });
}

function unlisted(dataset: gdal.Dataset, listed: readonly gdal.Layer[], name: string): gdal.Layer | undefined {
  try {
    return findNamed(listed, name) ?? dataset.layers.get(name);
  } catch {
    return undefined;
  }
}
