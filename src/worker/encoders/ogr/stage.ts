// Puts a layer's rows into the hand-off, and describes the tables that an OGR driver is to make of them.
import { uniqueNamer } from '../../../shared/names.js';
import { crsText } from '../../../shared/query/crs-name.js';
import type { OutputFormat } from '../../../shared/query/format.js';
import type { Field } from '../../../shared/query/query.js';
import { isNumeric } from '../../../shared/query/table.js';
import { type Markup, markup } from '../../../shared/xml-text.js';
import { shapeToWkb } from '../../geometry/shape.js';
import * as wkb from '../../geometry/wkb.js';
import { FIRST_FIELD_INDEX, ID_INDEX, type SelectedLayer } from '../../selection/selection.js';
import { GEOMETRY_COLUMN, KEY } from '../../sources/geopackage/writer.js';
import type { Row } from '../../sources/reader.js';
import { guardFormula, writesWkt } from '../csv.js';
import { bytePieces, shortNames } from './byte-limits.js';
import { OutputColumn } from './columns.js';
import type { DriverTraits } from './drivers.js';
import { familyOf, NO_GEOMETRY, splitByFamily, splitForGpx } from './geometry-families.js';
import type { Handoff } from './handoff.js';
import { FAMILY_COLUMN, planTables, type StagedLayer } from './table-plan.js';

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
  /** The layer's ids become the format's own feature ids. */
  readonly keepsIds: boolean;
}

/** A field that the driver is to write: a whole column, or one piece of its long text. */
interface WrittenField {
  readonly column: OutputColumn;
  readonly name: string;
  /** Its column in the hand-off. */
  readonly source: string;
}

/** The stand-in of a FlatGeobuf in which no row has a geometry to lend. */
const ORIGIN = shapeToWkb({ type: 'Point', coordinates: [0, 0] });

/** The ODS driver turns text that starts with `of:=` into a formula, and no other. */
function guardOdsFormula(text: string): string {
  return text.startsWith('of:=') ? `'${text}` : text;
}

/** What keeps text from being run as a formula, if the format needs that. */
function formulaGuard({ driver, guardFormulas }: OutputFormat): ((text: string) => string) | undefined {
  if (!guardFormulas) return undefined;
  if (driver === 'CSV') return guardFormula;
  return driver === 'ODS' ? guardOdsFormula : undefined;
}

/** One layer on its way to a driver. Call `fill` first: the tables depend on what the rows held. */
export class LayerStage {
  private readonly columns: OutputColumn[];
  /** The column from which the format's own feature ids are taken, if they are. It is the last of `columns`. */
  private readonly featureIdColumn: OutputColumn | undefined;
  private readonly isFlatGeobuf: boolean;
  /** The WKB type codes that have occurred. */
  private readonly codes = new Set<number>();
  private lacksGeometries = false;
  private standIns: number[] = [];

  /** `table` names the layer's table in the hand-off. With `withIdField`, ids are handed over as `ID_FIELD`. */
  constructor(
    private readonly layer: SelectedLayer,
    private readonly table: string,
    private readonly handoff: Handoff,
    private readonly format: OutputFormat,
    private readonly traits: DriverTraits,
    withIdField: boolean,
  ) {
    const { id } = layer.query;
    // DXF has no attributes.
    const fields = format.driver === 'DXF' ? [] : layer.query.fields;
    const isIdWhole = id.type === 'integer' || id.type === 'long';
    const keepsIds = format.useFeatureId && isIdWhole && !withIdField && fields.length > 0;
    const idField: Field = { name: ID_FIELD, column: id, type: isIdWhole ? 'long' : 'text' };
    const handedOver = withIdField || keepsIds ? [...fields, idField] : fields;
    this.columns = handedOver.map((field, at) => {
      const guard = isNumeric(field.column.type) ? undefined : formulaGuard(format);
      return new OutputColumn(field, `c${at}`, traits, guard);
    });
    this.featureIdColumn = keepsIds ? this.columns.at(-1) : undefined;
    this.isFlatGeobuf = format.driver === 'FlatGeobuf';
  }

  /** Reads the layer's rows into the hand-off. */
  async fill(): Promise<void> {
    const { traits, isFlatGeobuf } = this;
    const put = this.createTable();
    const split = this.format.driver === 'GPX' ? splitForGpx : splitByFamily;
    for await (const rows of this.layer.batches({ keepCurves: traits.holdsCurves })) {
      for (const row of rows) {
        const blob = row[0];
        if (blob && traits.splitsGeometry) {
          for (const part of split(blob)) put(part, row);
        } else if (isFlatGeobuf && !wkb.boundsOf([blob])) {
          // An empty geometry needs a stand-in as a missing one does: see flatgeobuf.ts.
          put(null, row);
        } else {
          put(blob, row);
        }
      }
    }
    if (isFlatGeobuf) this.standIns = this.handoff.writer.fillMissingGeometries(this.table, ORIGIN);
  }

  /** The size in bytes of the layer's text, if each value is padded to the longest of its column. */
  get paddedSize(): number {
    const widths = this.columns.map(({ longest, field }) => Math.max(longest, field.width ?? 0));
    const rowWidth = widths.reduce((sum, width) => sum + width, 0);
    return this.layer.returned * rowWidth;
  }

  /** The tables to write. Call it once, since it splits the hand-off's columns of long text. */
  parts(): Part[] {
    const { layer, standIns } = this;
    const fields = this.writtenFields();
    const fieldNames = fields.map(({ name }) => name);
    const declarations = fields.map(({ column, name, source }) => column.declaration(name, source));
    const keepsIds = this.featureIdColumn !== undefined;
    const staged: StagedLayer = {
      name: layer.query.name,
      geometry: layer.query.geometry,
      codes: [...this.codes],
      lacksGeometries: this.lacksGeometries,
      hasStandIns: standIns.length > 0,
    };
    const tables = planTables(staged, this.format.driver, this.traits.splitsGeometry ?? false);
    return tables.map(({ name, type, condition }) => {
      const source = this.vrt(declarations, condition);
      return { name, type, source, layer, fieldNames, standIns, keepsIds };
    });
  }

  /** A FlatGeobuf always has a geometry column, if only for its stand-ins. */
  private get hasGeometryColumn(): boolean {
    return this.layer.query.geometry !== undefined || this.isFlatGeobuf;
  }

  /** Adds the layer's table to the hand-off. Gives the function that adds a row's values under a given geometry. */
  private createTable(): (blob: Buffer | null, row: Row) => void {
    const { columns } = this;
    const storedColumns = columns.map(({ source, stored }) => ({ name: source, type: stored }));
    const add = this.handoff.writer.addTable({
      name: this.table,
      columns: [...storedColumns, { name: FAMILY_COLUMN, type: 'integer' }],
      hasGeometry: this.hasGeometryColumn,
    });
    const rowIndexes = columns.map(({ field }, at) => (field.name === ID_FIELD ? ID_INDEX : FIRST_FIELD_INDEX + at));
    return (blob, row) => {
      const values: Row = [blob];
      for (let at = 0; at < columns.length; at++) {
        const value = row[rowIndexes[at]];
        values.push(value === null ? null : columns[at].take(value));
      }
      values.push(this.noteGeometry(blob));
      add(values);
    };
  }

  /** Takes note of a geometry's type, and gives its family. */
  private noteGeometry(blob: Buffer | null): number {
    if (!blob) {
      this.lacksGeometries = true;
      return NO_GEOMETRY;
    }
    const code = wkb.typeCodeOf(blob);
    this.codes.add(code);
    return familyOf(code);
  }

  /** The fields, under names that the format can hold. */
  private writtenFields(): WrittenField[] {
    const { format, traits } = this;
    const shown = this.featureIdColumn ? this.columns.filter(({ field }) => field.name !== ID_FIELD) : this.columns;
    const unique = uniqueNamer(shown.map(({ field }) => field.name));
    const fields = shown.flatMap((column) => this.piecesOf(column, unique));
    const guard = formulaGuard(format);
    const fullNames = fields.map(({ name }) => {
      // The CSV driver writes the geometry over a field of this name.
      const freeName = writesWkt(format) && /^wkt$/i.test(name) ? unique(name) : name;
      return guard ? guard(freeName) : freeName;
    });
    const names = traits.nameLimit ? shortNames(fullNames, traits.nameLimit) : fullNames;
    return fields.map((field, at) => ({ ...field, name: names[at] }));
  }

  /** Text that is too long for the format goes on in numbered fields. */
  private piecesOf(column: OutputColumn, unique: (name: string) => string): WrittenField[] {
    const { textLimit = Infinity } = this.traits;
    const { name } = column.field;
    const source = this.readableSource(column);
    if (column.longest <= textLimit) return [{ column, name, source }];
    const sources = this.handoff.writer.splitColumn(this.table, source, (text) => bytePieces(text, textLimit));
    return sources.map((piece, at) => ({ column, name: at === 0 ? name : unique(name), source: piece }));
  }

  /** The column of the hand-off that GDAL is to read: the one that was filled, or a respelled copy. */
  private readableSource({ source, respelling }: OutputColumn): string {
    if (!respelling) return source;
    // Null arrives as empty text, and stays null by having no piece.
    const asOnePiece = (text: string): string[] => (text === '' ? [] : [respelling(text)]);
    const [copy = source] = this.handoff.writer.splitColumn(this.table, source, asOnePiece);
    return copy;
  }

  /** The OGR VRT that shows the hand-off's rows under their own names and types. */
  private vrt(fields: readonly Markup[], condition: string | undefined): string {
    const { crs, query } = this.layer;
    const rows = this.vrtRows(fields.length > 0, condition);
    const crsName = crs === undefined ? 'NULL' : crsText(crs);
    const layerCrs = query.geometry && markup`<LayerSRS>${crsName}</LayerSRS>`;
    const featureId = this.featureIdColumn
      ? markup`<FID name="">${this.featureIdColumn.source}</FID>`
      : markup`<FID name=""/>`;
    return markup`<OGRVRTDataSource><OGRVRTLayer name="rows">
      <SrcDataSource>${this.handoff.path}</SrcDataSource>${rows}${layerCrs}${featureId}${fields}
      </OGRVRTLayer></OGRVRTDataSource>`.text;
  }

  /** The VRT's element that says which rows and columns of the hand-off it reads. */
  private vrtRows(hasFields: boolean, condition: string | undefined): Markup {
    if (hasFields && !condition) return markup`<SrcLayer>${this.table}</SrcLayer>`;
    // A VRT with no Field shows every column of its source, so its source gets one that is no attribute.
    const onlyColumn = this.hasGeometryColumn ? GEOMETRY_COLUMN : KEY;
    const columns = hasFields ? '*' : onlyColumn;
    return markup`<SrcSQL>SELECT ${columns} FROM ${this.table} WHERE ${condition ?? 1}</SrcSQL>`;
  }
}
