import { statfsSync } from 'node:fs';
import { extname } from 'node:path';
import { gdal, translate, using, withConfig } from '../../gdal.js';
import { safeFileName, uniqueNamer, withoutExtension } from '../../../shared/names.js';
import type { OutputFormat } from '../../../shared/query/format.js';
import type { RunContext } from '../../selection/select.js';
import type { Selection } from '../../selection/selection.js';
import { mergeLayers } from '../merge.js';
import { configFor, driverFault, tooLarge, writeDataset } from './dataset.js';
import { type DriverTraits, traitsOf } from './drivers.js';
import { clearGeometries } from './flatgeobuf.js';
import { Handoff, PLAIN_COPY } from './handoff.js';
import { type OutputFile, sizeOf } from '../../packaging/output-file.js';
import { diskFolder, memoryFolder, type OutputFolder } from './output-folder.js';
import { LayerStage, type Part } from './stage.js';

/** An answer may be this many times the size of its hand-off, as text formats are. */
const GROWTH = 3;
/** A file stops short of its limit by the record that did not fit. */
const NEARLY = 0.98;

const isGeoJson = ({ driver }: OutputFormat): boolean => driver.startsWith('GeoJSON');

/** Whether all layers go into one table, and so into one CRS. */
export function mergesLayers(format: OutputFormat): boolean {
  const { holdsManyLayers, namesByLayer } = traitsOf(format.driver);
  return (
    isGeoJson(format) || (!holdsManyLayers && (format.form === 'simple' || format.driver === 'DXF') && !namesByLayer)
  );
}

/** A VRT turns null into "not set", which GeoJSON leaves out. A GeoPackage in between turns it back. */
function withExplicitNulls(part: Part, format: OutputFormat, isSmall: boolean, context: RunContext): Part {
  const source = `${(isSmall ? memoryFolder : diskFolder)(context).path}/rows.gpkg`;
  const failure = withConfig(configFor(format), () =>
    using(gdal.open(part.source), (rows) => translate(source, rows, PLAIN_COPY)),
  );
  if (failure) throw new Error(failure);
  return { ...part, source };
}

/** A selection that is ready for its OGR driver. */
export class OgrWriter {
  private constructor(
    private readonly parts: readonly Part[],
    private readonly expectedSize: number,
    private readonly format: OutputFormat,
    private readonly traits: DriverTraits,
    private readonly context: RunContext,
  ) {}

  static async stage(selection: Selection, format: OutputFormat, context: RunContext): Promise<OgrWriter> {
    const traits = traitsOf(format.driver);
    const layers = mergesLayers(format) ? [mergeLayers(selection.layers, !isGeoJson(format))] : selection.layers;
    if (layers.some(({ returned }) => returned > (traits.rowLimit ?? Infinity)))
      throw tooLarge(format, `a table holds at most ${traits.rowLimit} features`);
    const withIdField = isGeoJson(format) && !format.layerOptions.ID_FIELD && !format.layerOptions.ID_GENERATE;
    const handoff = new Handoff(selection.summary.returned, context);
    const parts: Part[] = [];
    let padding = 0;
    for (const [at, layer] of layers.entries()) {
      const stage = new LayerStage(layer, `t${at}`, handoff, format, traits, withIdField);
      await stage.fill();
      parts.push(...stage.parts());
      if (traits.padsValues) padding += stage.paddedSize;
    }
    const gpxOrder = ({ type }: Part): number => ['P', 'L', 'M'].indexOf(type[0]);
    if (format.driver === 'GPX') parts.sort((a, b) => gpxOrder(a) - gpxOrder(b));
    const expectedSize = handoff.finish() * GROWTH + padding;
    const ready = isGeoJson(format)
      ? parts.map((part) => withExplicitNulls(part, format, handoff.isInMemory, context))
      : parts;
    return new OgrWriter(ready, expectedSize, format, traits, context);
  }

  writeToStandardOutput(): void {
    writeDataset('/vsistdout/', this.parts, this.format, this.traits);
  }

  /** The files of the answer, the primary one first. Past `memoryBudget`, STORAGE=memory writes to disk. */
  writeFiles(memoryBudget: number): OutputFile[] {
    const { format, traits, parts } = this;
    const isInMemory = format.storage === 'memory' && this.expectedSize <= memoryBudget;
    const folder = (isInMemory ? memoryFolder : diskFolder)(this.context);
    const extension = `.${/^mif$/i.test(format.datasetOptions.FORMAT ?? '') ? 'mif' : traits.extension}`;
    const stated = format.filename.replace(/\.zip$/i, '');
    const primary = extname(stated) && !traits.isFolder ? stated : withoutExtension(stated) + extension;
    const unique = uniqueNamer();
    const stemOf = ({ name }: Part): string =>
      unique(
        traits.namesByLayer
          ? safeFileName(name)
          : withoutExtension(primary) + (parts.length > 1 && !traits.holdsManyLayers ? `_${safeFileName(name)}` : ''),
      );
    const groups = traits.holdsManyLayers ? [parts] : parts.map((part) => [part]);
    const names = groups.map((group) => {
      const name = stemOf(group[0]) + extension;
      this.writeInto(folder, name, group);
      return name;
    });
    // Some drivers do not check their writes.
    if (!isInMemory && isFull(folder.path)) throw driverFault(format, 'the disk is full');

    const files = folder
      .files()
      .sort((a, b) => Number(b.name === names[0]) - Number(a.name === names[0]) || (a.name < b.name ? -1 : 1));
    for (const [at, [{ standIns }]] of groups.entries()) {
      if (standIns.length > 0)
        clearGeometries(
          files.find(({ name }) => name === names[at])!,
          standIns,
        );
    }
    if (files.length === 0) return [{ name: primary, content: Buffer.alloc(0) }];
    // Drivers go by their own extension, so the file gets the one that FILENAME states only now.
    return names.length === 1 && !traits.namesByLayer && !traits.isFolder
      ? files.with(0, { ...files[0], name: primary })
      : files;
  }

  private writeInto(folder: OutputFolder, name: string, parts: readonly Part[]): void {
    const { format, traits } = this;
    try {
      writeDataset(`${folder.path}/${name}`, parts, format, traits);
    } catch (error) {
      const { fileLimit } = traits;
      const isAtLimit = fileLimit && folder.files().some(({ content }) => sizeOf(content) > fileLimit * NEARLY);
      throw isAtLimit ? driverFault(format, `${name} is too large`) : error;
    }
  }
}

function isFull(folder: string): boolean {
  const { bavail, bfree, bsize, blocks } = statfsSync(folder);
  return blocks > 0 && (process.getuid?.() === 0 ? bfree : bavail) * bsize < 65536;
}
