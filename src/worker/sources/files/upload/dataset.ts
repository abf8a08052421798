// Gives one uploaded dataset a folder of its own, which holds only what GDAL may see, and picks its driver.
import { statSync } from 'node:fs';
import { basename, extname, join } from 'node:path';
import { sourceFault } from '../../../../shared/errors.js';
import { withoutExtension } from '../../../../shared/names.js';
import { headOf } from '../../../file-bytes.js';
import { hasUtf16Mark } from '../code-page.js';
import { kindOf } from '../file-kind.js';
import { JSON_DRIVERS } from '../json-dialect.js';
import { sidecar } from '../sidecars.js';
import type { UnpackBudget } from '../unzip.js';
import type { Findings } from './findings.js';
import { rewriteFlatGeobuf } from './flatgeobuf.js';
import { takeGeodatabase, takeLoneTable } from './geodatabase.js';
import { rewriteGml, rewriteSchema } from './gml.js';
import { rewriteJson } from './json.js';
import { linkOrCopy } from './link.js';
import { rewritePrj } from './prj.js';
import { rewriteWorkbook, workbookDriver } from './workbook.js';
import { rootNameOf } from './xml-reader.js';
import { rewriteXml, type XmlRules } from './xml.js';

/** A dataset that may be opened, and the only drivers that may open it. They are none where GDAL is not the reader. */
export interface SafeDataset {
  readonly path: string;
  readonly drivers: readonly string[];
}

/** A file as it was sent, and the empty folder that it is taken into. */
export interface Intake {
  readonly source: string;
  readonly folder: string;
  readonly findings: Findings;
  readonly budget: UnpackBudget;
}

const HEAD_BYTES = 65_536;
/** An object's opening brace, perhaps after a record separator or a JSONP call. */
// eslint-disable-next-line no-control-regex -- that separator is a control character
const STARTS_JSON = /^[\s\x1e]*(?:\w+\(\s*)?\{/;
/** The first group that is no comment opens a section. */
const STARTS_DXF = /^(?:AutoCAD Binary DXF|\s*(?:999[ \t]*\r?\n[^\n]*\n\s*)*0[ \t]*\r?\nSECTION)/;
/** A KML may start with one of these, but so may a GML. */
const KML_CONTAINERS = ['Document', 'Folder', 'Placemark'];
/** A style or a network link leads to another document, and neither is part of a feature's values. */
const KML_RULES: XmlRules = { keepsElement: (path) => !/^(?:styleUrl|NetworkLink)$/.test(path[path.length - 1]) };

/** GDAL reads a path that holds `,xsd=` or braces as two, so those characters are replaced. */
function plainName(path: string): string {
  return basename(path).replace(/[,={}]/g, '_');
}

/** The path in the new folder. If its extension is none of `extensions`, the first is added. */
function targetOf({ source, folder }: Intake, ...extensions: string[]): string {
  const name = plainName(source);
  const isFitting = extensions.length === 0 || extensions.includes(extname(name).toLowerCase());
  return join(folder, isFitting ? name : name + extensions[0]);
}

function fileBeside(path: string, extension: string): string | undefined {
  const found = sidecar(path, extension);
  return found && statSync(found).isFile() ? found : undefined;
}

/** Takes a file that has no way to refer elsewhere, with those of its sidecars that have none either, and its `.prj`. */
function takeWithSidecars(intake: Intake, extensions: readonly string[], drivers: readonly string[]): SafeDataset {
  const { source, findings } = intake;
  const path = targetOf(intake);
  linkOrCopy(source, path);
  for (const extension of extensions) {
    const found = fileBeside(source, extension);
    if (!found || extension === extname(source).toLowerCase()) continue;
    const target = withoutExtension(path) + extname(found);
    if (extension === '.prj') rewritePrj(found, target, findings);
    else linkOrCopy(found, target);
  }
  return { path, drivers };
}

/** A `-journal` is left behind, since it can name another for SQLite to open. The CRS is rebuilt when it is read. */
function takeGeoPackage(intake: Intake): SafeDataset {
  const dataset = takeWithSidecars(intake, [], []);
  const log = `${intake.source}-wal`;
  if (statSync(log, { throwIfNoEntry: false })?.isFile()) linkOrCopy(log, `${dataset.path}-wal`);
  return dataset;
}

function takeXml(intake: Intake): SafeDataset {
  const { source, findings } = intake;
  const root = rootNameOf(source);
  const isKml = root === 'kml' || (KML_CONTAINERS.includes(root) && /\.kml$/i.test(source));
  if (isKml) return takeKml(intake);
  if (root === 'gpx') {
    const path = targetOf(intake, '.gpx');
    rewriteXml(source, path, {});
    return { path, drivers: ['GPX'] };
  }
  const path = targetOf(intake, '.gml');
  rewriteGml(source, path, findings);
  const schema = fileBeside(source, '.xsd');
  if (schema && schema !== source) rewriteSchema(schema, `${withoutExtension(path)}.xsd`, findings);
  return { path, drivers: ['GML'] };
}

function takeKml(intake: Intake): SafeDataset {
  const path = targetOf(intake, '.kml');
  rewriteXml(intake.source, path, KML_RULES);
  return { path, drivers: ['LIBKML', 'KML'] };
}

function takeJson(intake: Intake): SafeDataset {
  const path = targetOf(intake, '.json', '.geojson', '.geojsonl', '.geojsons', '.ndjson', '.jsonl', '.topojson');
  rewriteJson(intake.source, path, intake.findings);
  return { path, drivers: JSON_DRIVERS };
}

function takeFlatGeobuf(intake: Intake): SafeDataset {
  const path = targetOf(intake, '.fgb');
  rewriteFlatGeobuf(intake.source, path, intake.findings);
  return { path, drivers: ['FlatGeobuf'] };
}

/** DXF has references to other drawings, but GDAL follows none. */
function takeDxf(intake: Intake): SafeDataset {
  const path = targetOf(intake, '.dxf');
  linkOrCopy(intake.source, path);
  return { path, drivers: ['DXF'] };
}

function unreadable(source: string, reason = 'it is damaged, or in no format that is read here'): Error {
  return sourceFault(`${source} cannot be read: ${reason}`);
}

async function takeWorkbook(intake: Intake): Promise<SafeDataset> {
  const { source, budget } = intake;
  const driver = await workbookDriver(source, budget);
  if (!driver) throw unreadable(source);
  const path = driver === 'ODS' ? targetOf(intake, '.ods') : targetOf(intake, '.xlsx', '.xlsm');
  await rewriteWorkbook(source, path);
  return { path, drivers: [driver] };
}

/** Each driver is given only a file that was written again for it, so a wrong guess here can only fail to open. */
function takeByContent(intake: Intake): SafeDataset | Promise<SafeDataset> {
  const { source } = intake;
  const bytes = headOf(source, HEAD_BYTES);
  const isUtf16 = hasUtf16Mark(bytes);
  const head = bytes.toString('latin1').replace(/^\xef\xbb\xbf/, '');
  if (head.startsWith('PK')) return takeWorkbook(intake);
  if (head.startsWith('fgb')) return takeFlatGeobuf(intake);
  if (/^\s*</.test(head) || (isUtf16 && head.slice(2, 4).includes('<'))) return takeXml(intake);
  if (isUtf16) throw unreadable(source, 'it is in UTF-16; save it as UTF-8');
  if (STARTS_JSON.test(head) || head.trim() === '') return takeJson(intake);
  if (STARTS_DXF.test(head) || /\.dxf$/i.test(source)) return takeDxf(intake);
  throw unreadable(source);
}

export async function takeDataset(intake: Intake): Promise<SafeDataset> {
  const { source, folder } = intake;
  if (statSync(source).isDirectory()) {
    const path = targetOf(intake);
    takeGeodatabase(source, path);
    return { path, drivers: ['OpenFileGDB'] };
  }
  // The readers of these kinds go by the extension themselves, and take no other content.
  const kind = kindOf(source);
  if (kind === 'geopackage') return takeGeoPackage(intake);
  if (kind === 'text') return takeWithSidecars(intake, ['.csvt', '.prj'], []);
  if (kind === 'shapefile') {
    return takeWithSidecars(intake, ['.shp', '.shx', '.dbf', '.cpg', '.prj'], ['ESRI Shapefile']);
  }
  // A MIF states its CRS in numbers, and finds its rows by its own name. Only a TAB can point elsewhere.
  if (/\.mif$/i.test(source)) return takeWithSidecars(intake, ['.mid'], ['MapInfo File']);
  if (/\.gdbtable$/i.test(source)) return { path: takeLoneTable(source, folder), drivers: ['OpenFileGDB'] };
  return takeByContent(intake);
}
