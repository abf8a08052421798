import { escapeXml } from '../../../shared/xml-text.js';
import * as wkb from '../../geometry/wkb.js';
import type { GmlGroup, GmlItem, GmlLayout, GmlOutput } from '../../../shared/query/gml-output.js';
import { FIRST_FIELD_INDEX, ID_INDEX, type SelectedLayer } from '../../selection/selection.js';
import { asText } from '../../selection/values.js';
import type { Row } from '../../sources/reader.js';
import { type ByteWriter, specialCharacters } from '../byte-writer.js';
import { piece } from '../piece.js';
import { GmlGeometryWriter } from './geometry.js';

const SPECIALS = specialCharacters('&<>');
const [BOUNDS_OPEN, BOUNDS_CLOSE] = ['<gml:boundedBy>', '</gml:boundedBy>'].map(piece);

type Part = (row: Row, id: string) => void;

/** Writes one layer's features. Its tags are encoded once, and each part of a feature is a small function. */
export class GmlFeatureWriter {
  readonly geometry: GmlGeometryWriter;
  private readonly parts: readonly Part[];
  private readonly idPrefix: string;

  constructor(
    private readonly out: ByteWriter,
    private readonly output: GmlOutput,
    private readonly layout: GmlLayout,
    private readonly layer: SelectedLayer,
  ) {
    this.geometry = new GmlGeometryWriter(
      out,
      output.version,
      layout.srsName,
      layer.swapAxes,
      layer.query.geometry?.hasZ ?? false,
    );
    this.idPrefix = `${escapeXml(layout.idPrefix)}.`;
    this.parts = [
      this.geometryPart(),
      ...layout.members.map((member) => ('items' in member ? this.groupPart(member) : this.itemPart(member))),
    ];
  }

  /** The feature's id, escaped. */
  idOf(row: Row): string {
    const value = row[ID_INDEX] ?? '';
    return this.idPrefix + (typeof value === 'number' ? value : escapeXml(asText(value)));
  }

  /** What stands inside the feature's element. */
  content(row: Row, id: string): void {
    for (const part of this.parts) part(row, id);
  }

  private geometryPart(): Part {
    const { out, geometry } = this;
    const withBounds = this.output.container !== 'values';
    const elements = this.layout.geometries.map(({ name, type }) => ({
      code: type ? wkb.TYPE_CODES[type] : 0,
      open: piece(`<${name}>`),
      close: piece(`</${name}>`),
    }));
    const fitting = (blob: Buffer): (typeof elements)[number] => {
      if (elements.length === 1) return elements[0];
      const code = wkb.typeCodeOf(blob);
      const isOnePart = code > wkb.POLYGON && wkb.partCount(blob) === 1;
      const preferred = [isOnePart ? code - 3 : code, code, code + 3, 0];
      return (
        preferred.map((wanted) => elements.find((element) => element.code === wanted)).find(Boolean) ?? elements[0]
      );
    };
    return ([blob], id) => {
      // GML has no empty geometry, so one is left out like a missing one.
      const box = blob && wkb.boundsOf([blob]);
      if (!box) return;
      if (withBounds) {
        out.piece(BOUNDS_OPEN);
        geometry.box(box);
        out.piece(BOUNDS_CLOSE);
      }
      if (elements.length === 0) return;
      const { code, open, close } = fitting(blob);
      out.piece(open);
      geometry.write(blob, id, code);
      out.piece(close);
    };
  }

  private groupPart({ name, items }: GmlGroup): Part {
    const parts = items.map((item) => this.itemPart(item));
    return (row, id) => {
      this.out.text(`<${name}>\n`);
      for (const part of parts) part(row, id);
      this.out.text(`</${name}>\n`);
    };
  }

  private itemPart({ name, value: source, isNillable, isInstant }: GmlItem): Part {
    const { out } = this;
    if (typeof source === 'string') return () => out.text(`<${name}>${escapeXml(source)}</${name}>\n`);
    const isBoolean = this.layer.query.fields[source].type === 'boolean';
    const open = piece(isInstant ? `<${name} gml:id="` : `<${name}>`);
    const close = piece(`${isInstant ? '</gml:timePosition>' : ''}</${name}>\n`);
    const idEnd = `.${name.slice(name.indexOf(':') + 1)}"`;
    const afterId = isInstant ? piece(`${idEnd}><gml:timePosition>`) : undefined;
    return (row, id) => {
      const value = row[FIRST_FIELD_INDEX + source];
      if (value === null)
        return isNillable
          ? out.text(`<${name}${isInstant ? ` gml:id="${id}${idEnd}` : ''} xsi:nil="true"/>\n`)
          : undefined;
      out.piece(open);
      if (afterId) {
        out.text(id);
        out.piece(afterId);
      }
      if (typeof value !== 'number') out.escaped(asText(value), SPECIALS, escapeXml);
      else if (isBoolean) out.text(value === 0 ? 'false' : 'true');
      else if (Number.isFinite(value)) out.number(value);
      else out.text(String(value).replace('Infinity', 'INF'));
      out.piece(close);
    };
  }
}
