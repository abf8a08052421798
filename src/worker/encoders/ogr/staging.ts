// Makes a whole selection ready for its OGR driver: all rows in one hand-off, and a list of the tables to write.
import { gdal, translate, using, withConfig } from '../../gdal.js';
import type { RunContext } from '../../selection/run-context.js';
import type { SelectedLayer, Selection } from '../../selection/selection.js';
import type { DriverFormat } from '../encoder.js';
import { mergeLayers } from '../merge.js';
import { configFor } from './dataset.js';
import { capacityOf, traitsOf } from './drivers.js';
import { tooLarge } from './faults.js';
import { Handoff, PLAIN_COPY } from './handoff.js';
import { outputFolder } from './output-folder.js';
import { LayerStage, type Part } from './stage.js';

/** An answer may be this many times the size of its hand-off, as text formats are. */
const GROWTH = 3;

export interface Staged {
  readonly parts: readonly Part[];
  /** The bytes that the driver may make of them, guessed on the high side. */
  readonly expectedSize: number;
}

export async function stageSelection(selection: Selection, format: DriverFormat, context: RunContext): Promise<Staged> {
  const traits = traitsOf(format.driver);
  const layers = layersToWrite(selection, format);
  const choosesOwnIds = Boolean(format.layerOptions.ID_FIELD || format.layerOptions.ID_GENERATE);
  const withIdField = traits.isGeoJson === true && !choosesOwnIds;

  const handoff = new Handoff(selection.summary.returned, context);
  let parts: Part[] = [];
  let padding = 0;
  for (const [index, layer] of layers.entries()) {
    const stage = new LayerStage(layer, `t${index}`, handoff, format, traits, withIdField);
    await stage.fill();
    parts.push(...stage.parts());
    if (traits.padsValues) padding += stage.paddedSize;
  }
  const expectedSize = handoff.finish() * GROWTH + padding;

  if (traits.tableOrder) parts = inOrderOfType(parts, traits.tableOrder);
  if (traits.isGeoJson) parts = parts.map((part) => withExplicitNulls(part, format, handoff.isInMemory, context));
  return { parts, expectedSize };
}

function layersToWrite(selection: Selection, format: DriverFormat): readonly SelectedLayer[] {
  const { isGeoJson, rowLimit = Infinity } = traitsOf(format.driver);
  // The id of a GeoJSON feature names its layer already.
  const withLayerColumn = !isGeoJson;
  const areMerged = capacityOf(format).tables === 'one';
  const layers = areMerged ? [mergeLayers(selection.layers, withLayerColumn)] : selection.layers;
  if (layers.some(({ returned }) => returned > rowLimit)) {
    throw tooLarge(format, `a table holds at most ${rowLimit} features`);
  }
  return layers;
}

function inOrderOfType(parts: readonly Part[], types: readonly string[]): Part[] {
  // A part's type may end in Z or M.
  const rankOf = (part: Part): number => types.findIndex((type) => part.type.startsWith(type));
  return parts.toSorted((first, second) => rankOf(first) - rankOf(second));
}

/** A VRT turns null into "not set", which GeoJSON leaves out. A GeoPackage in between turns it back. */
function withExplicitNulls(part: Part, format: DriverFormat, isInMemory: boolean, context: RunContext): Part {
  const copy = `${outputFolder(isInMemory, context).path}/rows.gpkg`;
  const failure = withConfig(configFor(format), () =>
    using(gdal.open(part.source), (rows) => translate(copy, rows, PLAIN_COPY)),
  );
  if (failure) throw new Error(failure);
  return { ...part, source: copy };
}
