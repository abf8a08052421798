// Reads the keywords that only a PostGIS source needs: BINDVALS, and the extents that may stand in for `!BOX!`.
import type { Binding, PostgisSpec, SourceSpec } from '../../shared/query/source.js';
import type { Substitutions } from '../filter/mapfile/expression.js';
import { last, MapfileError, pairsOf, type Statement } from '../mapfile/syntax.js';
import { marksIn, replaceMarks } from './marks.js';
import { readExtent } from './ranges.js';

/** The value never becomes SQL, so it may hold anything. As in MapServer, a mark with no value stays as it is. */
function bindingOf(text: string, values: Substitutions): Binding {
  const value = replaceMarks(text, values, (given, name) => given ?? `%${name}%`);
  const given = marksIn(text, values).filter((mark) => mark.value !== null);
  return given.length > 0 ? { value, givenBy: given.map(({ name }) => name).join(', ') } : { value };
}

function readBindings(layer: Statement, place: Statement, values: Substitutions): PostgisSpec['bindings'] {
  const entries = pairsOf(layer, 'BINDVALS').map(([key, text]) => {
    if (!/^[1-9]\d*$/.test(key)) throw new MapfileError(place, `a key of BINDVALS is the 1 of $1, and not "${key}"`);
    return [key, bindingOf(text, values)];
  });
  return Object.fromEntries(entries);
}

export function withPostgisKeywords(
  spec: SourceSpec,
  layer: Statement,
  mapExtent: PostgisSpec['mapExtent'],
  values: Substitutions,
): SourceSpec {
  const bindvals = last(layer, 'BINDVALS');
  if (spec.kind !== 'postgis') {
    if (bindvals) throw new MapfileError(bindvals, 'BINDVALS is supported only on PostGIS, and would change the data');
    return spec;
  }
  const bindings = bindvals && readBindings(layer, bindvals, values);
  return { ...spec, bindings, extent: readExtent(layer), mapExtent };
}
