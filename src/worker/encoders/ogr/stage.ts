import { uniqueNamer } from '../../../shared/names.js';
import { type Markup, markup } from '../../../shared/xml-text.js';
import { readShape, shapeToWkb } from '../../geometry/shape.js';
import * as wkb from '../../geometry/wkb.js';
import { crsText } from '../../../shared/query/crs-name.js';
import type { OutputFormat } from '../../../shared/query/format.js';
import type { Shape } from '../../../shared/query/geometry.js';
import type { Field, GeometryField } from '../../../shared/query/query.js';
import { isNumeric } from '../../../shared/query/table.js';
import { FIRST_FIELD_INDEX, ID_INDEX, type SelectedLayer } from '../../selection/selection.js';
import { GEOMETRY_COLUMN, KEY } from '../../sources/geopackage/writer.js';
import type { Row } from '../../sources/reader.js';
import { guardFormula, writesWkt } from '../csv.js';
import { bytePieces, OutputColumn, shortNames } from './columns.js';
import type { DriverTraits } from './drivers.js';
import type { Handoff } from './handoff.js';

/** The field through which the GeoJSON drivers are given ids. */
export const ID_FIELD = 'ogrserve_id';

/** One table for a driver to write. */
export interface Part {
  readonly name: string;
  /** What GDAL opens for its rows: an OGR VRT, or a path. */
  readonly source: string;
  /** The value of `-nlt`. */
  readonly type: string;
  readonly layer: SelectedLayer;
  readonly fieldNames: readonly string[];
  /** The positions of the rows whose geometry is only a stand-in. */
  readonly standIns: readonly number[];
  readonly keepsIds: boolean;
}

const ORIGIN = shapeToWkb({ type: 'Point', coordinates: [0, 0] });
const FAMILIES = ['', 'point', 'line', 'polygon'];
const familyOf = (code: number): number => (code < wkb.COLLECTION ? ((code - 1) % 3) + 1 : 0);

function simpleParts(shape: Shape): Shape[] {
  if (shape.type === 'GeometryCollection') return shape.geometries.flatMap(simpleParts);
  if (!shape.type.startsWith('Multi')) return [shape];
  return shape.coordinates.map((coordinates) => ({ type: shape.type.slice(5), coordinates }) as Shape);
}

/** The geometries that stand for one in a format with a table for each kind. GPX has only single points and lines. */
function splitByKind(blob: Buffer, isGpx: boolean): (Buffer | null)[] {
  const code = wkb.typeCodeOf(blob);
  if (isGpx && !wkb.boundsOf([blob])) return [null];
  if (isGpx ? code <= wkb.LINE_STRING || code === wkb.MULTI_LINE_STRING : code < wkb.COLLECTION) return [blob];
  const parts = simpleParts(readShape(blob));
  const of = (type: string): unknown[] =>
    parts.flatMap((part) => (part.type === type && 'coordinates' in part ? [part.coordinates] : []));
  const groups = isGpx
    ? [
        ...of('Point').map((point) => ['Point', point]),
        ['MultiLineString', [...of('LineString'), ...of('Polygon').flat()]],
      ]
    : ['Point', 'LineString', 'Polygon'].map((type) => [`Multi${type}`, of(type)]);
  const filled = groups.filter(([, coordinates]) => (coordinates as unknown[]).length > 0);
  return filled.length > 0 ? filled.map(([type, coordinates]) => shapeToWkb({ type, coordinates } as Shape)) : [null];
}

/** The declared type if it holds every geometry, else the narrowest that does. */
function typeHolding(codes: readonly number[], { type, hasZ, hasM }: GeometryField): string {
  const all = [...new Set([...codes, ...(type === 'Geometry' ? [] : [wkb.TYPE_CODES[type]])])];
  const isOneFamily = all.length > 0 && all.every((code) => familyOf(code) > 0 && familyOf(code) === familyOf(all[0]));
  const code = all.length === 1 && all[0] <= wkb.COLLECTION ? all[0] : isOneFamily ? familyOf(all[0]) + 3 : 0;
  return `${wkb.LINEAR_TYPES[code]?.toUpperCase() ?? 'GEOMETRY'}${hasZ ? 'Z' : ''}${hasM ? 'M' : ''}`;
}

function guardFor({ driver, guardFormulas }: OutputFormat, field?: Field): ((text: string) => string) | undefined {
  if (!guardFormulas || (field && isNumeric(field.column.type))) return undefined;
  // The ODS driver turns this one spelling into a formula.
  return driver === 'CSV' ? guardFormula : driver === 'ODS' ? (text) => text.replace(/^of:=/, "'$&") : undefined;
}

/** Puts one layer's rows into the hand-off, and describes the tables that the driver is to make of them. */
export class LayerStage {
  private readonly columns: OutputColumn[];
  private readonly codes = new Set<number>();
  private readonly isGpx: boolean;
  private readonly keepsIds: boolean;
  private readonly isFlatGeobuf: boolean;
  private lacksGeometries = false;
  private standIns: number[] = [];

  constructor(
    private readonly layer: SelectedLayer,
    private readonly table: string,
    private readonly handoff: Handoff,
    private readonly format: OutputFormat,
    private readonly traits: DriverTraits,
    withIdField: boolean,
  ) {
    const { fields, id } = layer.query;
    const isWhole = id.type === 'integer' || id.type === 'long';
    const idField: Field = { name: ID_FIELD, column: id, type: isWhole ? 'long' : 'text' };
    this.keepsIds = format.useFeatureId && isWhole && !withIdField && fields.length > 0 && format.driver !== 'DXF';
    this.isFlatGeobuf = format.driver === 'FlatGeobuf';
    this.isGpx = format.driver === 'GPX';
    // DXF has no attributes.
    const all = [...(format.driver === 'DXF' ? [] : fields), ...(withIdField || this.keepsIds ? [idField] : [])];
    this.columns = all.map((field, at) => new OutputColumn(field, `c${at}`, traits, guardFor(format, field)));
  }

  async fill(): Promise<void> {
    const { layer, columns, traits } = this;
    const { geometry } = layer.query;
    const stored = columns.map(({ source, stored }) => ({ name: source, type: stored }));
    const add = this.handoff.writer.addTable({
      name: this.table,
      columns: [...stored, { name: 'family', type: 'integer' }],
      hasGeometry: geometry !== undefined || this.isFlatGeobuf,
    });
    const places = columns.map(({ field }, at) => (field.name === ID_FIELD ? ID_INDEX : FIRST_FIELD_INDEX + at));
    const put = (blob: Buffer | null, row: Row): void => {
      const code = blob ? wkb.typeCodeOf(blob) : 0;
      if (blob) this.codes.add(code);
      else this.lacksGeometries = true;
      const values: Row = [blob];
      for (let at = 0; at < columns.length; at++) {
        const value = row[places[at]];
        values.push(value === null ? null : columns[at].take(value));
      }
      values.push(blob ? familyOf(code) : -1);
      add(values);
    };
    for await (const rows of layer.batches({ keepCurves: traits.holdsCurves })) {
      for (const row of rows) {
        if (traits.splitsGeometry && row[0]) for (const blob of splitByKind(row[0], this.isGpx)) put(blob, row);
        else put(this.isFlatGeobuf && !wkb.boundsOf([row[0]]) ? null : row[0], row);
      }
    }
    if (this.isFlatGeobuf) this.standIns = this.handoff.writer.fillMissingGeometries(this.table, ORIGIN);
  }

  /** The bytes of its text, if each value is padded to the longest of its column. */
  get paddedSize(): number {
    const widths = this.columns.map(({ longest, field }) => Math.max(longest, field.width ?? 0));
    return this.layer.returned * widths.reduce((sum, width) => sum + width, 0);
  }

  parts(): Part[] {
    const { layer, traits, lacksGeometries, keepsIds } = this;
    const { name, geometry } = layer.query;
    const { fields, fieldNames } = this.declareFields();
    const part = (partName: string, type: string, condition?: string): Part => {
      const vrt = this.vrt(fields, condition ?? (this.format.driver === 'DXF' ? 'family >= 0' : undefined));
      return { name: partName, type, source: vrt, layer, fieldNames, standIns: this.standIns, keepsIds };
    };
    const codes = [...this.codes];
    if (this.standIns.length > 0 && codes.length === 0) return [part(name, 'GEOMETRY')];
    if (!geometry) return [part(name, this.isGpx ? 'MULTILINESTRING' : 'NONE')];
    if (!traits.splitsGeometry)
      return [
        part(
          name,
          this.format.driver === 'DXF'
            ? typeHolding([], { ...geometry, type: 'Geometry' })
            : typeHolding(codes, geometry),
        ),
      ];

    const declared = geometry.type === 'Geometry' ? 0 : familyOf(wkb.TYPE_CODES[geometry.type]);
    const seen = new Set(codes.map(familyOf));
    // A track may be empty, but a waypoint may not.
    if (this.isGpx && lacksGeometries) seen.add(2);
    const families = seen.size > 0 ? [...seen].sort() : [Math.min(declared || 1, this.isGpx ? 2 : 3)];
    return families.map((family) => {
      const own = codes.filter((code) => familyOf(code) === family);
      const keepsDeclared = family === declared && !this.isGpx;
      const type = typeHolding(
        own.length > 0 ? own : [family],
        keepsDeclared ? geometry : { ...geometry, type: 'Geometry' },
      );
      if (families.length === 1) return part(name, type);
      const takesNulls = family === (this.isGpx ? 2 : families[0]);
      return part(`${name}_${FAMILIES[family]}`, type, `family IN (${family}${takesNulls ? ', -1' : ''})`);
    });
  }

  /** Text that is too long for the format goes on in numbered columns. */
  private declareFields(): { fields: Markup[]; fieldNames: string[] } {
    const { textLimit = Infinity, nameLimit } = this.traits;
    const shown = this.columns.filter(({ field }) => !this.keepsIds || field.name !== ID_FIELD);
    const unique = uniqueNamer(shown.map(({ field }) => field.name));
    const entries = shown.flatMap((column) => {
      const { name } = column.field;
      if (column.longest <= textLimit) return [{ column, name, source: column.source }];
      const sources = this.handoff.writer.splitColumn(this.table, column.source, (text) => bytePieces(text, textLimit));
      return sources.map((source, at) => ({ column, source, name: at === 0 ? name : unique(name) }));
    });
    // The CSV driver writes the geometry over a field of this name.
    const ownName = (name: string): string => (writesWkt(this.format) && /^wkt$/i.test(name) ? unique(name) : name);
    const names = entries.map(({ name }) => guardFor(this.format)?.(ownName(name)) ?? ownName(name));
    const fieldNames = nameLimit ? shortNames(names, nameLimit) : names;
    return { fieldNames, fields: entries.map(({ column, source }, at) => column.declaration(fieldNames[at], source)) };
  }

  private vrt(fields: readonly Markup[], condition?: string): string {
    const { table, layer } = this;
    const { crs } = layer;
    // A VRT with no Field shows every column of its source.
    const columns = fields.length > 0 ? '*' : layer.query.geometry || this.isFlatGeobuf ? GEOMETRY_COLUMN : KEY;
    const rows =
      condition || fields.length === 0
        ? markup`<SrcSQL>SELECT ${columns} FROM ${table} WHERE ${condition ?? 1}</SrcSQL>`
        : markup`<SrcLayer>${table}</SrcLayer>`;
    return markup`<OGRVRTDataSource><OGRVRTLayer name="rows"><SrcDataSource>${this.handoff.path}</SrcDataSource>${rows}
      ${layer.query.geometry && markup`<LayerSRS>${crs === undefined ? 'NULL' : crsText(crs)}</LayerSRS>`}
      ${this.keepsIds ? markup`<FID name="">${this.columns.at(-1)!.source}</FID>` : markup`<FID name=""/>`}${fields}
      </OGRVRTLayer></OGRVRTDataSource>`.text;
  }
}
