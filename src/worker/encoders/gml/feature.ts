// Writes what stands inside a GML feature: its box, its geometry, and its properties, constants and groups.
import type { GmlGeometry, GmlGroup, GmlItem, GmlLayout, GmlOutput } from '../../../shared/query/gml-output.js';
import { isNumeric, type Value } from '../../../shared/query/table.js';
import { asXmlDouble, isNonFiniteText } from '../../../shared/spellings.js';
import { escapeXml } from '../../../shared/xml-text.js';
import * as wkb from '../../geometry/wkb.js';
import { FIRST_FIELD_INDEX, ID_INDEX, type SelectedLayer } from '../../selection/selection.js';
import { asText } from '../../selection/values.js';
import type { Row } from '../../sources/reader.js';
import { type ByteWriter, specialCharacters } from '../byte-writer.js';
import { piece } from '../piece.js';
import type { Tags } from './geometry-tags.js';
import { ANY_TYPE, GmlGeometryWriter, MULTI_OFFSET } from './geometry.js';

const SPECIALS = specialCharacters('&<>');
const BOUNDS_OPEN = piece('<gml:boundedBy>');
const BOUNDS_CLOSE = piece('</gml:boundedBy>');

/** Writes one part of a feature. `featureId` is already escaped. */
type PartWriter = (row: Row, featureId: string) => void;

interface GeometryProperty extends Tags {
  /** The WKB code of the type that the schema declares for it. */
  readonly declaredType: number;
}

function geometryProperty({ name, type }: GmlGeometry): GeometryProperty {
  return {
    declaredType: type ? wkb.TYPE_CODES[type] : ANY_TYPE,
    open: piece(`<${name}>`),
    close: piece(`</${name}>`),
  };
}

function findDeclaring(properties: readonly GeometryProperty[], type: number): GeometryProperty | undefined {
  return properties.find(({ declaredType }) => declaredType === type);
}

/** The property that a geometry goes into. A multi-part geometry of one part prefers one for single geometries. */
function bestProperty(properties: readonly GeometryProperty[], blob: Buffer): GeometryProperty {
  if (properties.length === 1) return properties[0];
  const type = wkb.typeCodeOf(blob);
  const hasOnePart = type > wkb.POLYGON && wkb.partCount(blob) === 1;
  const forOnlyPart = hasOnePart ? findDeclaring(properties, type - MULTI_OFFSET) : undefined;
  return (
    forOnlyPart ??
    findDeclaring(properties, type) ??
    findDeclaring(properties, type + MULTI_OFFSET) ??
    findDeclaring(properties, ANY_TYPE) ??
    properties[0]
  );
}

/** Writes a value as XML Schema spells it. */
function writeValue(out: ByteWriter, value: NonNullable<Value>, isBoolean: boolean): void {
  if (typeof value !== 'number') out.escaped(asText(value), SPECIALS, escapeXml);
  else if (isBoolean) out.text(value === 0 ? 'false' : 'true');
  else if (Number.isFinite(value)) out.number(value);
  else out.text(asXmlDouble(String(value)));
}

/** Writes one layer's features. Its tags are encoded once, and each part of a feature is a small function. */
export class GmlFeatureWriter {
  readonly geometry: GmlGeometryWriter;
  private readonly parts: readonly PartWriter[];
  private readonly idPrefix: string;

  constructor(
    private readonly out: ByteWriter,
    private readonly output: GmlOutput,
    private readonly layout: GmlLayout,
    private readonly layer: SelectedLayer,
  ) {
    this.geometry = new GmlGeometryWriter(out, {
      version: output.version,
      srsName: layout.srsName,
      swapAxes: layer.swapAxes,
      withZ: layer.query.geometry?.hasZ ?? false,
    });
    this.idPrefix = `${escapeXml(layout.idPrefix)}.`;
    const members = layout.members.map((member) =>
      'items' in member ? this.groupPart(member) : this.itemPart(member),
    );
    this.parts = [this.geometryPart(), ...members];
  }

  /** The feature's id, escaped. */
  idOf(row: Row): string {
    const value = row[ID_INDEX] ?? '';
    return this.idPrefix + (typeof value === 'number' ? value : escapeXml(asText(value)));
  }

  /** Writes what stands between the feature's own tags. */
  writeContent(row: Row, featureId: string): void {
    for (const part of this.parts) part(row, featureId);
  }

  private geometryPart(): PartWriter {
    const { out, geometry } = this;
    const writesBounds = this.output.container !== 'values';
    const properties = this.layout.geometries.map(geometryProperty);
    return (row, featureId) => {
      const blob = row[0];
      // GML has no empty geometry, so one is left out like a missing one.
      const box = blob && wkb.boundsOf([blob]);
      if (!box) return;
      if (writesBounds) {
        out.piece(BOUNDS_OPEN);
        geometry.writeBox(box);
        out.piece(BOUNDS_CLOSE);
      }
      if (properties.length === 0) return;
      const { declaredType, open, close } = bestProperty(properties, blob);
      out.piece(open);
      geometry.write(blob, featureId, declaredType);
      out.piece(close);
    };
  }

  private groupPart({ name, items }: GmlGroup): PartWriter {
    const { out } = this;
    const parts = items.map((item) => this.itemPart(item));
    const open = piece(`<${name}>\n`);
    const close = piece(`</${name}>\n`);
    return (row, featureId) => {
      out.piece(open);
      for (const part of parts) part(row, featureId);
      out.piece(close);
    };
  }

  private itemPart(item: GmlItem): PartWriter {
    if (typeof item.value === 'string') return this.constantPart(item.name, item.value);
    return item.isInstant ? this.instantPart(item, item.value) : this.fieldPart(item, item.value);
  }

  private constantPart(name: string, text: string): PartWriter {
    const { out } = this;
    const element = piece(`<${name}>${escapeXml(text)}</${name}>\n`);
    return () => out.piece(element);
  }

  private fieldPart({ name, isNillable }: GmlItem, fieldIndex: number): PartWriter {
    const { out } = this;
    const { type } = this.layer.query.fields[fieldIndex];
    const isBoolean = type === 'boolean';
    const isNumber = isNumeric(type);
    const open = piece(`<${name}>`);
    const close = piece(`</${name}>\n`);
    return (row) => {
      const value = row[FIRST_FIELD_INDEX + fieldIndex];
      if (value === null) {
        if (isNillable) out.text(`<${name} xsi:nil="true"/>\n`);
        return;
      }
      out.piece(open);
      // A decimal arrives as text.
      if (isNumber && typeof value === 'string' && isNonFiniteText(value)) out.text(asXmlDouble(value));
      else writeValue(out, value, isBoolean);
      out.piece(close);
    };
  }

  /** A `gml:TimeInstant` needs an id, even when it is nil. That is the feature's, with the property's name added. */
  private instantPart({ name, isNillable }: GmlItem, fieldIndex: number): PartWriter {
    const { out } = this;
    const localName = name.slice(name.indexOf(':') + 1);
    const beforeId = piece(`<${name} gml:id="`);
    const afterId = piece(`.${localName}"><gml:timePosition>`);
    const close = piece(`</gml:timePosition></${name}>\n`);
    return (row, featureId) => {
      const value = row[FIRST_FIELD_INDEX + fieldIndex];
      if (value === null) {
        if (isNillable) out.text(`<${name} gml:id="${featureId}.${localName}" xsi:nil="true"/>\n`);
        return;
      }
      out.piece(beforeId);
      out.text(featureId);
      out.piece(afterId);
      writeValue(out, value, false);
      out.piece(close);
    };
  }
}
