// Presents several layers as one, for a format that holds a single table.
import { uniqueNamer } from '../../shared/names.js';
import { addCounts, type Field, type GeometryField } from '../../shared/query/query.js';
import { type Column, type FieldType, isNumeric } from '../../shared/query/table.js';
import { FIRST_FIELD_INDEX, ID_INDEX, type SelectedLayer } from '../selection/selection.js';
import { asText } from '../selection/values.js';
import type { Row } from '../sources/reader.js';

/** Where a layer has the values of one merged field. */
interface FieldSource {
  /** The index among the layer's own fields, or -1 if it lacks this one. */
  readonly index: number;
  /** The merged field's type is one whose values are text, whatever they were in the layer. */
  readonly becomesText: boolean;
}

function isWhole(type: FieldType): boolean {
  return type === 'integer' || type === 'long';
}

/** The type that holds the values of both without loss. */
function commonType(first: FieldType, second: FieldType): FieldType {
  if (first === second) return first;
  if (isWhole(first) && isWhole(second)) return 'long';
  return isNumeric(first) && isNumeric(second) ? 'decimal' : 'text';
}

function joinedField(known: Field, next: Field): Field {
  // The formula guard passes over a numeric column, so the joined one is numeric only if both are.
  const column = isNumeric(known.column.type) ? next.column : known.column;
  return { name: known.name, column, type: commonType(known.type, next.type) };
}

/** The fields of all layers. Those whose names differ at most in letter case become one. */
function mergedFields(layers: readonly SelectedLayer[]): Field[] {
  const byName = new Map<string, Field>();
  for (const field of layers.flatMap((layer) => layer.query.fields)) {
    const key = field.name.toLowerCase();
    const known = byName.get(key);
    byName.set(key, known ? joinedField(known, field) : field);
  }
  return [...byName.values()];
}

function mergedGeometry(layers: readonly SelectedLayer[]): GeometryField | undefined {
  const geometries = layers.flatMap((layer) => layer.query.geometry ?? []);
  if (geometries.length === 0) return undefined;
  return { ...geometries[0], type: 'Geometry', hasZ: geometries.some(({ hasZ }) => hasZ) };
}

/** Gives the function that lays a row of this layer out as a row of the merged one. */
function rowConverter(layer: SelectedLayer, fields: readonly Field[], withLayerColumn: boolean): (row: Row) => Row {
  const layerName = layer.query.name;
  const ownNames = layer.query.fields.map(({ name }) => name.toLowerCase());
  const sources = fields.map(({ name, type }): FieldSource => ({
    index: ownNames.indexOf(name.toLowerCase()),
    becomesText: type === 'text' || type === 'decimal',
  }));
  return (row) => {
    const id = `${layerName}.${asText(row[ID_INDEX] ?? '')}`;
    const merged: Row = [row[0], id];
    if (withLayerColumn) merged.push(layerName);
    for (let at = 0; at < sources.length; at++) {
      const { index, becomesText } = sources[at];
      const value = index < 0 ? null : row[FIRST_FIELD_INDEX + index];
      merged.push(value !== null && becomesText ? asText(value) : value);
    }
    return merged;
  };
}

/** Several layers as one. Ids become `layer.value`. `withLayerColumn` adds a first field with the row's layer. */
export function mergeLayers(layers: readonly SelectedLayer[], withLayerColumn: boolean): SelectedLayer {
  if (layers.length === 1) return layers[0];
  const fields = mergedFields(layers);
  const unique = uniqueNamer(fields.map(({ name }) => name));
  const textColumn: Column = { name: unique('layer'), type: 'text' };
  const layerField: Field = { ...textColumn, column: textColumn };

  async function* batches(options?: { keepCurves?: boolean }): AsyncIterable<Row[]> {
    for (const layer of layers) {
      const convert = rowConverter(layer, fields, withLayerColumn);
      for await (const rows of layer.batches(options)) yield rows.map(convert);
    }
  }

  return {
    ...addCounts(layers),
    crs: layers.find((layer) => layer.query.geometry)?.crs,
    swapAxes: false,
    batches,
    bounds: () => undefined,
    query: {
      ...layers[0].query,
      name: 'result',
      id: textColumn,
      fields: withLayerColumn ? [layerField, ...fields] : fields,
      geometry: mergedGeometry(layers),
    },
  };
}
