import { escapeXml } from '../../../shared/xml-text.js';
import * as wkb from '../../geometry/wkb.js';
import type { Box } from '../../../shared/query/geometry.js';
import type { GmlVersion } from '../../../shared/query/gml-output.js';
import { type ByteWriter, type PositionStyle, positionStyle } from '../byte-writer.js';
import { type Piece, piece } from '../piece.js';

const [DOT, QUOTE] = [46, 34];
const reader = new wkb.WkbReader();

/** Each geometry's element and the property that holds a part of it, by WKB code. */
const NAMES_2 = [
  '',
  'Point',
  'LineString',
  'Polygon',
  'MultiPoint pointMember',
  'MultiLineString lineStringMember',
  'MultiPolygon polygonMember',
  'MultiGeometry geometryMember',
];
const NAMES_3 = NAMES_2.with(5, 'MultiCurve curveMember').with(6, 'MultiSurface surfaceMember');

interface Tags {
  readonly open: Piece;
  readonly close: Piece;
}

function tags(...names: string[]): Tags {
  const closing = names.toReversed().map((name) => `</gml:${name.split(' ')[0]}>`);
  return { open: piece(names.map((name) => `<gml:${name}>`).join('')), close: piece(closing.join('')) };
}

function vocabulary(isGml2: boolean, dimension: number) {
  const list = isGml2 ? 'coordinates' : `posList srsDimension="${dimension}"`;
  return {
    point: tags(isGml2 ? 'coordinates' : dimension === 2 ? 'pos' : 'pos srsDimension="3"'),
    line: tags(list),
    outer: tags(isGml2 ? 'outerBoundaryIs' : 'exterior', 'LinearRing', list),
    inner: tags(isGml2 ? 'innerBoundaryIs' : 'interior', 'LinearRing', list),
    elements: (isGml2 ? NAMES_2 : NAMES_3).map((entry) => {
      const [name, member = ''] = entry.split(' ');
      return { start: piece(`<gml:${name}`), close: tags(name).close, member: tags(member) };
    }),
  };
}

const VOCABULARIES = [true, false].map((isGml2) => [vocabulary(isGml2, 2), vocabulary(isGml2, 3)]);
const TAG_END = piece('>');
const ID_START = piece(' gml:id="');

export class GmlGeometryWriter {
  private readonly isGml2: boolean;
  private readonly rootEnd: Piece;
  private readonly boxTags: readonly Piece[];
  private readonly style: PositionStyle;
  private words = VOCABULARIES[0][0];
  private id = '';
  private parts = 0;

  constructor(
    private readonly out: ByteWriter,
    private readonly version: GmlVersion,
    srsName: string | undefined,
    swapAxes: boolean,
    keepsZ: boolean,
  ) {
    const named = srsName ? ` srsName="${escapeXml(srsName)}">` : '>';
    this.isGml2 = version === '2';
    this.style = positionStyle(this.isGml2 ? 'x,y x,y' : 'x y x y', swapAxes, keepsZ);
    this.rootEnd = piece(named);
    const box = this.isGml2
      ? [`<gml:Box${named}<gml:coordinates>`, ' ', '</gml:coordinates></gml:Box>']
      : [
          `<gml:Envelope${named}<gml:lowerCorner>`,
          '</gml:lowerCorner><gml:upperCorner>',
          '</gml:upperCorner></gml:Envelope>',
        ];
    this.boxTags = box.map(piece);
  }

  box(box: Box): void {
    const { out, style, boxTags } = this;
    for (let at = 0; at < 2; at++) {
      out.piece(boxTags[at]);
      out.number(box[2 * at + Number(style.swapAxes)]);
      out.byte(style.within);
      out.number(box[2 * at + Number(!style.swapAxes)]);
    }
    out.piece(boxTags[2]);
  }

  /** `id` is the feature's, escaped. `wanted` is the WKB code that the schema declares, or 0 for any. */
  write(blob: Buffer, id: string, wanted: number): void {
    let type = reader.open(blob).header();
    this.words = VOCABULARIES[Number(!this.isGml2)][Number(this.style.withZ && reader.hasZ)];
    this.id = id;
    this.parts = 0;
    if (wanted > 0 && wanted === type - 3 && wkb.partCount(blob) === 1) type = (reader.count(), reader.header());
    if (wanted !== type + 3 || type > wkb.POLYGON) return this.element(type);
    const { close, member } = this.start(wanted);
    this.member(member, type);
    this.out.piece(close);
  }

  private start(type: number): { close: Piece; member: Tags } {
    const { out } = this;
    const element = this.words.elements[type];
    out.piece(element.start);
    if (this.version === '3.2') {
      out.piece(ID_START);
      out.text(this.id);
      out.byte(DOT);
      out.number(this.parts + 1);
      out.byte(QUOTE);
    }
    out.piece(this.parts++ === 0 ? this.rootEnd : TAG_END);
    return element;
  }

  private member({ open, close }: Tags, type: number): void {
    this.out.piece(open);
    this.element(type);
    this.out.piece(close);
  }

  private element(type: number): void {
    const { words } = this;
    const { close, member } = this.start(type);
    const count = type === wkb.POINT ? 1 : reader.count();
    if (type <= wkb.LINE_STRING) this.positions(type === wkb.POINT ? words.point : words.line, count);
    for (let at = 0; type > wkb.LINE_STRING && at < count; at++) {
      if (type === wkb.POLYGON) this.positions(at === 0 ? words.outer : words.inner, reader.count());
      else this.member(member, reader.header());
    }
    this.out.piece(close);
  }

  private positions({ open, close }: Tags, count: number): void {
    this.out.piece(open);
    this.out.positions(reader, count, this.style);
    this.out.piece(close);
  }
}
