// Takes the tables of a File Geodatabase. Its CRSs lie where they cannot be replaced, so each must be harmless as it is.
import { existsSync, mkdirSync, mkdtempSync, readdirSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { sourceFault } from '../../../../shared/errors.js';
import { removeFolder } from '../../../../shared/scratch.js';
import { type gdal, takeFailure, using } from '../../../gdal.js';
import { openDataset } from '../ogr-open.js';
import { crsRefusal } from './findings.js';
import { fieldCrssOf } from './geodatabase-table.js';
import { linkOrCopy } from './link.js';
import { UnsafeCrs } from './safe-proj.js';
import { checkWktIsSafe } from './safe-wkt.js';
import { xmlParser } from './xml-reader.js';

/** The rows and their offsets. Indexes are left behind: a copy needs none, and one file of them names others. */
const TABLE_FILE = /^a[\da-f]{8}\.gdbtabl[ex]$/;

function checkWkt(text: string): void {
  // A GUID in braces stands for an unknown CRS.
  if (text.trim() !== '' && !/^\{[\dA-F-]+\}$/i.test(text)) checkWktIsSafe(text);
}

/** Checks the XML that describes one item of the geodatabase. */
function checkDefinition(xml: string, label: string): void {
  const parser = xmlParser(label);
  const path: string[] = [];
  const isWkt = (name = ''): boolean => name.toUpperCase() === 'WKT';
  parser.on('opentag', ({ name, attributes }) => {
    path.push(name);
    for (const key of Object.keys(attributes).filter(isWkt)) checkWkt(attributes[key]);
  });
  parser.on('closetag', () => path.pop());
  parser.on('text', (text) => {
    if (isWkt(path.at(-1))) checkWkt(text);
  });
  // GDAL's own parser might see other elements than this one in or around these.
  for (const event of ['doctype', 'processinginstruction', 'comment', 'cdata'] as const) {
    parser.on(event, () => {
      throw sourceFault(`${label} describes an item in XML that holds more than elements and text`);
    });
  }
  parser.write(xml).close();
}

function checkDefinitions(layer: gdal.Layer, label: string): void {
  const names = layer.fields.getNames().map((name) => name.toLowerCase());
  const isCatalogue = names.includes('definition') && names.includes('documentation');
  if (!isCatalogue) return;
  takeFailure();
  for (const feature of layer.features) {
    for (const [index, name] of names.entries()) {
      const xml: unknown = name === 'definition' ? feature.fields.get(index) : undefined;
      if (typeof xml === 'string' && xml !== '') checkDefinition(xml, label);
    }
  }
  if (takeFailure()) throw sourceFault(`${label} is damaged`);
}

/** Opens a table in a folder of its own, where GDAL finds no catalogue and so reads none of the definitions in it. */
function openAlone(table: string, folder: string, label: string): gdal.Dataset {
  const alone = join(folder, 'a00000009.gdbtable');
  const offsets = table.replace(/e$/, 'x');
  linkOrCopy(table, alone);
  if (existsSync(offsets)) linkOrCopy(offsets, alone.replace(/e$/, 'x'));
  return openDataset(alone, ['OpenFileGDB'], label);
}

function checkTable(table: string, scratch: string, label: string): void {
  for (const wkt of fieldCrssOf(table)) checkWkt(wkt);
  const folder = mkdtempSync(join(scratch, 'table'));
  const dataset = openAlone(table, folder, label);
  using(dataset, ({ layers }) => layers.forEach((layer) => checkDefinitions(layer, label)));
  removeFolder(folder);
}

function checkTables(tables: readonly string[], scratch: string, label: string): void {
  try {
    for (const table of tables) checkTable(table, scratch, label);
  } catch (error) {
    if (error instanceof UnsafeCrs) throw sourceFault(crsRefusal(label, error.message));
    throw error instanceof RangeError ? sourceFault(`${label} is damaged or cut short`) : error;
  }
}

/** Fills the folder `target` with the tables of the folder `source`. */
export function takeGeodatabase(source: string, target: string): void {
  const entries = readdirSync(source, { withFileTypes: true });
  const names = entries.filter((entry) => entry.isFile() && TABLE_FILE.test(entry.name)).map(({ name }) => name);
  mkdirSync(target);
  for (const name of names) linkOrCopy(join(source, name), join(target, name));
  const tables = names.filter((name) => name.endsWith('.gdbtable')).map((name) => join(target, name));
  checkTables(tables, dirname(target), source);
}

/** Takes a table that was sent without its geodatabase, and gives its new path. */
export function takeLoneTable(source: string, folder: string): string {
  const target = join(folder, 'a00000009.gdbtable');
  linkOrCopy(source, target);
  checkTables([target], folder, basename(source));
  return target;
}
