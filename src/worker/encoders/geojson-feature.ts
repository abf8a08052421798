// Writes a row as a GeoJSON feature, straight from its WKB. Curves must already have been made linear.
import type { FieldType } from '../../shared/query/table.js';
import * as wkb from '../geometry/wkb.js';
import { FIRST_FIELD_INDEX, ID_INDEX, type SelectedLayer } from '../selection/selection.js';
import { asText } from '../selection/values.js';
import type { Row } from '../sources/reader.js';
import { type ByteWriter, type PositionStyle, positionStyle } from './byte-writer.js';
import { writeJsonValue } from './json-value.js';
import { type Piece, piece } from './piece.js';

const COMMA = ','.charCodeAt(0);
const ARRAY_START = '['.charCodeAt(0);
const ARRAY_END = ']'.charCodeAt(0);
const OBJECT_END = '}'.charCodeAt(0);
const FEATURE_START = piece('{"type":"Feature","id":');
const NULL = piece('null');
const reader = new wkb.WkbReader();

/** A geometry's text up to its array, by WKB type code. */
const GEOMETRY_STARTS: Piece[] = [];
for (const [type, code] of Object.entries(wkb.TYPE_CODES)) {
  const member = code === wkb.COLLECTION ? 'geometries' : 'coordinates';
  GEOMETRY_STARTS[code] = piece(`{"type":"${type}","${member}":`);
}

export interface GeoJsonFeatureOptions {
  readonly swapAxes: boolean;
  /** Ids are written as `layer.value`, so that those of several layers differ. */
  readonly prefixesIds: boolean;
}

/** Writes one layer's features. The names of its properties are encoded once. */
export class GeoJsonFeatureWriter {
  /** The text before each field's value. */
  private readonly keys: readonly Piece[];
  private readonly beforeGeometry: Piece;
  private readonly style: PositionStyle;
  private readonly prefixesIds: boolean;
  private readonly idType: FieldType;

  constructor(
    private readonly out: ByteWriter,
    private readonly layer: SelectedLayer,
    { swapAxes, prefixesIds }: GeoJsonFeatureOptions,
  ) {
    const { fields, geometry, id } = layer.query;
    const propertiesStart = ',"properties":{';
    this.keys = fields.map(({ name }, at) => piece(`${at === 0 ? propertiesStart : ','}${JSON.stringify(name)}:`));
    this.beforeGeometry = piece(`${fields.length === 0 ? propertiesStart : ''}},"geometry":`);
    this.style = positionStyle('[x,y],[x,y]', swapAxes, geometry?.hasZ ?? false);
    this.prefixesIds = prefixesIds;
    // An id may be a number or a string, but no boolean or object. Under `text`, a number stays a number.
    this.idType = id.type === 'decimal' || id.type === 'long' ? id.type : 'text';
  }

  write(row: Row): void {
    this.writeUnclosed(row);
    this.out.byte(OBJECT_END);
  }

  /** Writes all of a feature but its closing brace, so that more members can follow. */
  writeUnclosed(row: Row): void {
    const { out, keys } = this;
    const { fields, name } = this.layer.query;
    out.piece(FEATURE_START);
    if (this.prefixesIds) writeJsonValue(out, `${name}.${asText(row[ID_INDEX] ?? '')}`, 'text');
    else writeJsonValue(out, row[ID_INDEX], this.idType);
    for (let at = 0; at < keys.length; at++) {
      out.piece(keys[at]);
      writeJsonValue(out, row[FIRST_FIELD_INDEX + at], fields[at].type);
    }
    out.piece(this.beforeGeometry);
    const blob = row[0];
    if (blob === null) {
      out.piece(NULL);
      return;
    }
    reader.open(blob);
    this.writeGeometry();
  }

  /** Writes the geometry at which the reader stands. */
  private writeGeometry(): void {
    const type = reader.header();
    this.out.piece(GEOMETRY_STARTS[type]);
    this.writeArray(type);
    this.out.byte(OBJECT_END);
  }

  /** Writes the `coordinates`, or a collection's `geometries`, of the geometry whose header was just read. */
  private writeArray(type: number): void {
    const { out } = this;
    if (type === wkb.POINT) {
      out.positions(reader, 1, this.style);
      return;
    }
    const count = reader.readCount();
    out.byte(ARRAY_START);
    if (type === wkb.LINE_STRING) out.positions(reader, count, this.style);
    else this.writeParts(type, count);
    out.byte(ARRAY_END);
  }

  private writeParts(type: number, count: number): void {
    for (let index = 0; index < count; index++) {
      if (index > 0) this.out.byte(COMMA);
      // A ring is stored like a line, but has no header.
      if (type === wkb.POLYGON) this.writeArray(wkb.LINE_STRING);
      else if (type === wkb.COLLECTION) this.writeGeometry();
      else this.writeArray(reader.header());
    }
  }
}
