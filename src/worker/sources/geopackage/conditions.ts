// Writes a filter as the conditions of a WHERE clause that SQLite plans quickly. Its planner sets each term against
// every other, so it is shown only a few terms of a long filter: those that an index is likeliest to serve.
import { childrenOf, type Expression } from '../../../shared/query/filter.js';
import { compileFilter } from '../sql/compile.js';
import { mergeLists } from '../sql/merge.js';
import type { SqliteDialect } from './dialect.js';

/** Sizes are counted in tests. A filter of up to this size is shown whole. */
const MAX_SHOWN_FILTER = 64;
const MAX_SHOWN_TERMS = 6;
const MAX_SHOWN_TERM_SIZE = 4;
/** SQLite searches an index once for each alternative of an OR, and plans each with all the other terms shown. */
const MAX_SHOWN_ALTERNATIVES = 8192;

function isJunction(node: Expression): boolean {
  return node.kind === 'and' || node.kind === 'or';
}

/** The planner does not look into anything but AND and OR. */
function sizeOf(node: Expression): number {
  return isJunction(node) ? childrenOf(node).reduce((sum, term) => sum + sizeOf(term), 0) : 1;
}

/** The terms that must all hold, each with its lists merged. */
function conjunctsOf(node: Expression): Expression[] {
  if (node.kind === 'and') return mergeLists('and', node.terms).flatMap(conjunctsOf);
  return node.kind === 'or' ? [{ kind: 'or', terms: mergeLists('or', node.terms) }] : [node];
}

function isSmall(term: Expression): boolean {
  return sizeOf(term) <= MAX_SHOWN_TERM_SIZE;
}

function isFlatChoice(term: Expression): boolean {
  return term.kind === 'or' && !isSmall(term) && sizeOf(term) <= MAX_SHOWN_ALTERNATIVES && term.terms.every(isSmall);
}

/** Whether a term picks rows out, and does not only rule some out. */
function isSelective(term: Expression): boolean {
  if (term.kind === 'or') return term.terms.every(isSelective);
  return term.kind === 'spatial' || term.kind === 'in' || (term.kind === 'compare' && term.op === '=');
}

function shownTerms(terms: readonly Expression[]): Set<Expression> {
  const small = terms.filter(isSmall);
  const bestFirst = [...small.filter(isSelective), ...small.filter((term) => !isSelective(term))];
  const shown = new Set(bestFirst.slice(0, MAX_SHOWN_TERMS));
  const choice = terms.find(isFlatChoice);
  return choice ? shown.add(choice) : shown;
}

/** Conditions that together select the rows that pass the filter. */
export function conditionsOf(filter: Expression, dialect: SqliteDialect): string[] {
  if (sizeOf(filter) <= MAX_SHOWN_FILTER) return [compileFilter(filter, dialect)];
  const terms = conjunctsOf(filter);
  const shown = shownTerms(terms);
  const conditions = [...shown].map((term) => compileFilter(term, dialect));
  const hidden = terms.filter((term) => !shown.has(term));
  if (hidden.length === 0) return conditions;
  return [...conditions, `CASE WHEN ${compileFilter({ kind: 'and', terms: hidden }, dialect)} THEN 1 END`];
}
