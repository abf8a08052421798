// Prepares a PostGIS layer: asks the database about its DATA, and gives its schema and the way to read it.
import { sourceFault } from '../../../../shared/errors.js';
import { findNamed } from '../../../../shared/names.js';
import { connectionKeywords } from '../../../../shared/postgres/keywords.js';
import type { PostgisSpec, PreparedSource } from '../../../../shared/query/source.js';
import type { Schema } from '../../../../shared/query/table.js';
import type { Caller } from '../../reader.js';
import { connectionWarnings } from '../connecting/connect.js';
import { type Session, withSession } from '../database/session.js';
import type { Locator } from '../locator.js';
import { holdsBox } from '../sql/box.js';
import { type Attribute, attributesOf, columnOf, isSpatial } from './attributes.js';
import { crsOf, describeGeometry, describeUnseenGeometry, geometrySql, needsKinds } from './geometry.js';
import type { Asking, Inquiry } from './inquiry.js';
import { chooseKey, findCandidate } from './key.js';
import { checkPlaceholders, withNoBox, withRequestBox } from './mapfile-sql.js';
import { findRelation, type Relation } from './relation.js';
import { takeSample } from './sample.js';
import type { BoxCrs, Unboxed } from './stand-in.js';
import { storageOf } from './storage.js';

/** The column that DATA names, else the first. A relation with none is served without, whatever DATA names. */
function chooseGeometry(relation: Relation, attributes: readonly Attribute[]): Attribute | undefined {
  const spatial = attributes.filter(isSpatial);
  if (relation.geometry === undefined || spatial.length === 0) return spatial.at(0);
  const named = findNamed(spatial, relation.geometry);
  if (!named) throw sourceFault(`DATA names ${relation.geometry}, which is not a geometry column`);
  return named;
}

/** That of `using srid`, else that of the layer's PROJECTION. */
async function statedBoxCrs({ session, relation: { srid }, spec: { crs }, warn }: Asking): Promise<BoxCrs> {
  if (srid !== undefined) return { srid, crs: crs ?? (await crsOf(session, srid, warn)) };
  const [, code = 0] = /^EPSG:(\d+)$/.exec(crs ?? '') ?? [];
  return { srid: Number(code), crs };
}

async function describe(session: Session, spec: PostgisSpec): Promise<PreparedSource> {
  const { connection, bindings, spellsText } = spec;
  const warnings = new Set(connectionWarnings(connectionKeywords(connection)));
  const warn = (message: string): void => {
    warnings.add(message);
  };

  const relation = await findRelation(session, spec.data);
  const written = { from: relation.from, nativeFilter: spec.processing.NATIVE_FILTER };
  checkPlaceholders(written, spec);
  const asking = { session, spec, relation, warn };
  const boxCrs = holdsBox(written) ? await statedBoxCrs(asking) : undefined;
  const unboxed: Unboxed = boxCrs
    ? await withNoBox(asking, written, boxCrs)
    : { whole: written, reach: 'all', mayMoveBox: false };
  const needsBox = unboxed.reach === 'none';
  const { whole } = unboxed;
  // With the filter in this first query, a mistake in it shows now.
  const attributes = await attributesOf(session, { whole, bindings });
  const inquiry: Inquiry = { ...asking, rows: { whole: { from: whole.from }, bindings } };

  const geometry = chooseGeometry(relation, attributes);
  const candidate = await findCandidate(inquiry, attributes);
  const questions = {
    key: candidate.toCheck,
    geometry: geometry && geometrySql(geometry),
    needsKinds: geometry !== undefined && needsKinds(geometry),
  };
  const wantsSample = !needsBox && (questions.key !== undefined || questions.needsKinds);
  const sample = wantsSample ? await takeSample(session, inquiry.rows, questions) : undefined;
  const describing =
    geometry &&
    (needsBox ? describeUnseenGeometry(inquiry, geometry, boxCrs?.srid) : describeGeometry(inquiry, geometry, sample));
  const described = await describing;
  const srid = described?.srid ?? 0;

  const plain = attributes.filter((attribute) => !isSpatial(attribute));
  const storage = await storageOf(inquiry, plain);
  const key = await chooseKey(inquiry, candidate, attributes, storage, sample);
  const locator: Locator = {
    connection,
    whole,
    bindings,
    boxed: await withRequestBox(asking, written, unboxed, { srid, crs: spec.crs ?? described?.schema.crs }),
    keyParts: key.keyParts,
    tieBreak: key.tieBreak,
    geometry: geometry && { name: geometry.name, isGeography: geometry.typeName === 'geography' },
    srid,
    stored: { ...Object.fromEntries([...storage].map(([{ name }, stored]) => [name, stored])), ...key.stored },
  };
  const schema: Schema = {
    columns: plain.map(columnOf),
    key: key.column,
    keyName: key.name,
    hasGeometry: false,
    geometryTypes: [],
    hasZ: false,
    ...described?.schema,
  };
  return { table: { kind: 'postgis', connection, spellsText, locator }, schema, warnings: [...warnings] };
}

export function preparePostgis(spec: PostgisSpec, caller: Caller): Promise<PreparedSource> {
  return withSession(spec.connection, caller, (session) => describe(session, spec));
}
