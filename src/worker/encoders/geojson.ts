import { notFound } from '../../shared/errors.js';
import { isOn } from '../../shared/spellings.js';
import * as wkb from '../geometry/wkb.js';
import { crsText } from '../../shared/query/crs-name.js';
import type { OutputFormat } from '../../shared/query/format.js';
import { WGS84 } from '../../shared/query/geometry.js';
import type { GeoJsonOutput } from '../../shared/query/query.js';
import { FIRST_FIELD_INDEX, ID_INDEX, type SelectedLayer, type Selection } from '../selection/selection.js';
import { asText } from '../selection/values.js';
import type { Row } from '../sources/reader.js';
import { type ByteWriter, type PositionStyle, positionStyle } from './byte-writer.js';
import type { TunedEncoder } from './encoder.js';
import { writeJsonValue } from './json-value.js';
import { type Piece, piece } from './piece.js';

const [COMMA, OPEN, CLOSE, END] = [...',[]}'].map((character) => character.charCodeAt(0));
const OPENINGS = Array.from({ length: wkb.COLLECTION + 1 }, (_, code) =>
  piece(`{"type":"${wkb.LINEAR_TYPES[code]}","${code === wkb.COLLECTION ? 'geometries' : 'coordinates'}":`),
);
const FEATURE = piece('{"type":"Feature","id":');
const BETWEEN = piece(',\n');
const reader = new wkb.WkbReader();

class FeatureWriter {
  private readonly keys: readonly Piece[];
  private readonly beforeGeometry: Piece;
  private readonly style: PositionStyle;

  constructor(
    private readonly out: ByteWriter,
    private readonly layer: SelectedLayer,
    swapAxes: boolean,
    private readonly prefixesIds: boolean,
  ) {
    const { fields, geometry } = layer.query;
    this.keys = fields.map(({ name }, at) => piece(`${at === 0 ? ',"properties":{' : ','}${JSON.stringify(name)}:`));
    this.beforeGeometry = piece(`${fields.length === 0 ? ',"properties":{' : ''}},"geometry":`);
    this.style = positionStyle('[x,y],[x,y]', swapAxes, geometry?.hasZ ?? false);
  }

  /** All of a feature but its closing brace. */
  write(row: Row): void {
    const { out, keys } = this;
    const { fields, id, name } = this.layer.query;
    out.piece(FEATURE);
    if (this.prefixesIds) writeJsonValue(out, `${name}.${asText(row[ID_INDEX] ?? '')}`, 'text');
    else writeJsonValue(out, row[ID_INDEX], id.type === 'decimal' ? 'decimal' : id.type === 'long' ? 'long' : 'text');
    for (let at = 0; at < keys.length; at++) {
      out.piece(keys[at]);
      writeJsonValue(out, row[FIRST_FIELD_INDEX + at], fields[at].type);
    }
    out.piece(this.beforeGeometry);
    if (row[0] === null) return writeJsonValue(out, null, 'text');
    reader.open(row[0]);
    this.geometry();
  }

  private geometry(): void {
    const type = reader.header();
    this.out.piece(OPENINGS[type]);
    this.coordinates(type);
    this.out.byte(END);
  }

  private coordinates(type: number): void {
    const { out } = this;
    if (type === wkb.POINT) return out.positions(reader, 1, this.style);
    const count = reader.count();
    out.byte(OPEN);
    if (type === wkb.LINE_STRING) out.positions(reader, count, this.style);
    for (let at = 0; type !== wkb.LINE_STRING && at < count; at++) {
      if (at > 0) out.byte(COMMA);
      if (type === wkb.COLLECTION) this.geometry();
      else this.coordinates(type === wkb.POLYGON ? wkb.LINE_STRING : reader.header());
    }
    out.byte(CLOSE);
  }
}

/** The members of an object, without its braces. */
function members(object: object): string {
  return JSON.stringify(object).slice(1, -1);
}

async function writeCollection(
  selection: Selection,
  out: ByteWriter,
  head: object,
  honoursAxes: boolean,
): Promise<void> {
  const { layers, summary } = selection;
  const counts = { numberMatched: summary.matched, numberReturned: summary.returned };
  out.text(`{${members({ type: 'FeatureCollection', ...head, ...counts })},"features":[\n`);
  let isFirst = true;
  for (const layer of layers) {
    const writer = new FeatureWriter(out, layer, honoursAxes && layer.swapAxes, layers.length > 1);
    for await (const rows of layer.batches()) {
      for (const row of rows) {
        if (!isFirst) out.piece(BETWEEN);
        isFirst = false;
        writer.write(row);
        out.byte(END);
        out.flushIfFull();
      }
    }
  }
  out.text('\n]}\n');
}

/** GeoJSON is taken to be in WGS 84 unless it names another CRS. */
function crsMember({ layers }: Selection): object | undefined {
  const crs = layers.find((layer) => layer.query.geometry)?.crs;
  if (crs === undefined || crs === WGS84) return undefined;
  return { type: 'name', properties: { name: crsText(crs) } };
}

/** The GeoJSON of OGC API Features, whose axes follow the CRS that was asked for. */
export function geoJsonEncoder({ links, next, single }: GeoJsonOutput): TunedEncoder {
  async function write(selection: Selection, out: ByteWriter): Promise<void> {
    const { layers, summary } = selection;
    if (!single) {
      const onward = next && summary.cursor ? [{ ...next, href: next.href + summary.cursor }] : [];
      return writeCollection(
        selection,
        out,
        { crs: crsMember(selection), links: links && [...links, ...onward] },
        true,
      );
    }
    if (summary.returned === 0) throw notFound(`There is no such feature in ${layers[0].query.name}.`, 'featureId');
    for await (const [row] of layers[0].batches())
      new FeatureWriter(out, layers[0], layers[0].swapAxes, false).write(row);
    out.text(`,${members({ links: links ?? [] })}}\n`);
  }
  return { write };
}

/** The twin of OGR's GeoJSON driver; undefined if the format has an option that only the driver knows. */
export function geoJsonFormatEncoder({ datasetOptions, layerOptions }: OutputFormat): TunedEncoder | undefined {
  const { COORDINATE_PRECISION: decimals = '0', WRITE_NAME: writesName = 'YES', ...others } = layerOptions;
  if (Object.keys({ ...others, ...datasetOptions }).length > 0 || !/^(\d|1[0-5])$/.test(decimals)) return undefined;
  const nameOf = ({ layers }: Selection): string | undefined =>
    layers.length === 1 && isOn(writesName) ? layers[0].query.name : undefined;
  return {
    decimals: layerOptions.COORDINATE_PRECISION === undefined ? undefined : Number(decimals),
    write: (selection, out) =>
      writeCollection(selection, out, { name: nameOf(selection), crs: crsMember(selection) }, false),
  };
}
