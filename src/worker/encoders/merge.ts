import { uniqueNamer } from '../../shared/names.js';
import type { Field } from '../../shared/query/query.js';
import { isNumeric, type Value } from '../../shared/query/table.js';
import { FIRST_FIELD_INDEX, ID_INDEX, type SelectedLayer } from '../selection/selection.js';
import { asText } from '../selection/values.js';
import type { Row } from '../sources/reader.js';

function joinedField(known: Field, next: Field): Field {
  const types = [known.type, next.type];
  const numeric = types.every((type) => type === 'integer' || type === 'long') ? 'long' : 'decimal';
  const type = known.type === next.type ? known.type : types.every(isNumeric) ? numeric : 'text';
  return { name: known.name, column: isNumeric(known.column.type) ? next.column : known.column, type };
}

/** Several layers as one, for a format that holds a single table. Ids become `layer.value`. */
export function mergeLayers(layers: readonly SelectedLayer[], withLayerColumn: boolean): SelectedLayer {
  if (layers.length === 1) return layers[0];
  const byName = new Map<string, Field>();
  for (const field of layers.flatMap((layer) => layer.query.fields)) {
    const known = byName.get(field.name.toLowerCase());
    byName.set(field.name.toLowerCase(), known ? joinedField(known, field) : field);
  }
  const shared = [...byName.values()];
  const text = { name: uniqueNamer([...byName.keys()])('layer'), type: 'text' } as const;

  async function* batches(options?: { keepCurves?: boolean }): AsyncIterable<Row[]> {
    for (const layer of layers) {
      const { name, fields } = layer.query;
      const places = shared.map((wanted) =>
        fields.findIndex((field) => field.name.toLowerCase() === wanted.name.toLowerCase()),
      );
      const valueOf = (row: Row, at: number): Value => {
        const value = places[at] < 0 ? null : row[FIRST_FIELD_INDEX + places[at]];
        return value !== null && ['text', 'decimal'].includes(shared[at].type) ? asText(value) : value;
      };
      for await (const rows of layer.batches(options)) {
        yield rows.map((row) => [
          row[0],
          `${name}.${asText(row[ID_INDEX] ?? '')}`,
          ...(withLayerColumn ? [name] : []),
          ...shared.map((_, at) => valueOf(row, at)),
        ]);
      }
    }
  }

  const located = layers.filter((layer) => layer.query.geometry);
  const geometry = located[0]?.query.geometry;
  const total = (key: 'matched' | 'returned'): number => layers.reduce((sum, layer) => sum + layer[key], 0);
  return {
    matched: total('matched'),
    returned: total('returned'),
    crs: located[0]?.crs,
    swapAxes: false,
    batches,
    bounds: () => undefined,
    query: {
      ...layers[0].query,
      name: 'result',
      id: text,
      fields: withLayerColumn ? [{ ...text, column: text }, ...shared] : shared,
      geometry: geometry && {
        ...geometry,
        type: 'Geometry',
        hasZ: located.some((layer) => layer.query.geometry!.hasZ),
      },
    },
  };
}
