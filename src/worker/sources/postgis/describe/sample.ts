// Reads the first rows of a layer once, for all that its columns' types leave open.
import type { Box } from '../../../../shared/query/geometry.js';
import type { GeometryKind } from '../../../geometry/kinds.js';
import type { TextRow } from '../database/batch.js';
import type { StatementFault } from '../database/faults.js';
import type { Session } from '../database/session.js';
import type { Rows } from '../locator.js';
import { Builder } from '../sql/builder.js';
import { sample, SAMPLE_ROWS, SURVEY_MS } from './survey.js';

/** The SRID and the heights decide every answer, so they are worth a long wait. */
const KINDS_FIRST_ROW_MS = 30_000;

export interface Kind extends GeometryKind {
  readonly srid: number;
}

/** What is to be looked at, as SQL. */
export interface Questions {
  readonly key?: string;
  readonly geometry?: string;
  /** The column's type does not tell what geometries it holds. */
  readonly needsKinds: boolean;
}

export interface Sample {
  readonly size: number;
  /** It holds every row. */
  readonly isWhole: boolean;
  readonly fault?: StatementFault;
  /** The key repeats a value, or is null. */
  readonly keyRepeats: boolean;
  readonly kinds: readonly Kind[];
  readonly extent?: Box;
}

/** `dimensions` has the same two bits in a type modifier as in the result of `ST_Zmflag`. */
export function kindOf(code: number, dimensions: number, srid: number): Kind {
  return { code, hasZ: (dimensions & 2) !== 0, hasM: (dimensions & 1) !== 0, srid };
}

/** The SQL of the text that `kindSpelled` reads. */
export function kindSql(geometry: string): string {
  return `get_byte(ST_AsEWKB(${geometry}, 'NDR'), 1) || ' ' || ST_Zmflag(${geometry}) || ' ' || ST_SRID(${geometry})`;
}

export function kindSpelled(spelling: string): Kind {
  const [code, dimensions, srid] = spelling.split(' ').map(Number);
  return kindOf(code, dimensions, srid);
}

function kindsIn(rows: readonly TextRow[]): Kind[] {
  const spellings = new Set(rows.flatMap(([, kind]) => kind ?? []));
  return [...spellings].map(kindSpelled);
}

function extentOf(rows: readonly TextRow[]): Box | undefined {
  const boxes = rows.filter(([, , minX]) => minX !== null).map((row) => row.slice(2).map(Number));
  const finite = boxes.filter((box) => box.every(Number.isFinite));
  if (finite.length === 0) return undefined;
  const edge = (index: number): number[] => finite.map((box) => box[index]);
  return [Math.min(...edge(0)), Math.min(...edge(1)), Math.max(...edge(2)), Math.max(...edge(3))];
}

async function sampleWhere(
  session: Session,
  source: Rows,
  questions: Questions,
  conditions: string[],
): Promise<Sample> {
  const { key = 'NULL', geometry, needsKinds } = questions;
  const builder = new Builder(source);
  const firstRows = `SELECT ${key} AS k, ${geometry ?? 'NULL'} AS g ${builder.fromWhere(conditions)} LIMIT ${SAMPLE_ROWS}`;
  const kind = needsKinds ? kindSql('g') : 'NULL';
  const corners = geometry ? 'ST_XMin(g), ST_YMin(g), ST_XMax(g), ST_YMax(g)' : 'NULL';
  const statement = builder.finish(`SELECT k::text, ${kind}, ${corners} FROM (${firstRows}) sample`);
  const { rows, fault } = await sample(session, statement, needsKinds ? KINDS_FIRST_ROW_MS : SURVEY_MS);

  const keys = new Set(rows.map(([value]) => value));
  return {
    size: rows.length,
    isWhole: !fault && rows.length < SAMPLE_ROWS,
    fault,
    keyRepeats: questions.key !== undefined && (keys.size < rows.length || keys.has(null)),
    kinds: kindsIn(rows),
    extent: extentOf(rows),
  };
}

export async function takeSample(session: Session, source: Rows, questions: Questions): Promise<Sample> {
  const first = await sampleWhere(session, source, questions, []);
  const lacksKinds = questions.needsKinds && first.kinds.length === 0 && first.size === SAMPLE_ROWS;
  if (!lacksKinds) return first;
  const { kinds, fault } = await sampleWhere(session, source, questions, [`${questions.geometry} IS NOT NULL`]);
  return { ...first, kinds, fault };
}
