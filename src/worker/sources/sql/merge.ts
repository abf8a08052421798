// Merges the terms of an AND or an OR that test one operand against literals: thousands then cost one lookup a row.
import type { Expression } from '../../../shared/query/filter.js';
import type { ValueLiteral } from './dialect.js';

/** A test that `value` is among some literals of one type. */
interface Membership {
  readonly value: Expression;
  readonly list: readonly ValueLiteral[];
}

/** In a shorter AND, comparisons are as quick as a list, and a database may have better plans for them. */
const MIN_MERGED_AND = 17;

export function isValue(node: Expression): node is ValueLiteral {
  return node.kind === 'literal' && node.type !== 'null';
}

/** What a term tests for, if it is `a = 1` or `a IN (1, 2)`. */
function wanted(term: Expression): Membership | undefined {
  if (term.kind === 'in') {
    const { value, list } = term;
    return list.length > 0 && list.every(isValue) ? { value, list } : undefined;
  }
  if (term.kind !== 'compare' || term.op !== '=' || !isValue(term.right)) return undefined;
  return { value: term.left, list: [term.right] };
}

/** What a term rules out, if it is `a <> 1` or the negation of what `wanted` takes. */
function unwanted(term: Expression): Membership | undefined {
  if (term.kind === 'not') return wanted(term.term);
  return term.kind === 'compare' && term.op === '<>' ? wanted({ ...term, op: '=' }) : undefined;
}

/** Turns `a = 1 OR a = 2 OR …` into `a IN (1, 2, …)`, and `a <> 1 AND a <> 2 AND …` into its negation. */
export function mergeLists(kind: 'and' | 'or', terms: readonly Expression[]): readonly Expression[] {
  if (kind === 'and' && terms.length < MIN_MERGED_AND) return terms;
  const lists = new Map<string, Expression[]>();
  const merged: Expression[] = [];
  for (const term of terms) {
    const membership = kind === 'or' ? wanted(term) : unwanted(term);
    if (!membership) {
      merged.push(term);
      continue;
    }
    const key = membership.list[0].type + JSON.stringify(membership.value);
    let list = lists.get(key);
    if (!list) {
      list = [];
      lists.set(key, list);
      const isListed: Expression = { kind: 'in', value: membership.value, list };
      merged.push(kind === 'or' ? isListed : { kind: 'not', term: isListed });
    }
    for (const literal of membership.list) list.push(literal);
  }
  return merged;
}
