// Finds the feature types that a stored query names, and so whether a client may know of that query.
import { attribute, children, type XmlElement } from '../../../shared/xml-parse.js';
import type { LayerDefinition } from '../../catalog/model.js';
import { withoutPrefix, xmlName } from '../core/xml-names.js';
import { findType } from './request.js';

const PLACEHOLDER = /\$\{[^}]+\}/;

/** The Query elements of a StoredQueryDescription. */
export function templatesOf(definition: XmlElement): XmlElement[] {
  return children(definition, 'QueryExpressionText').flatMap((expression) => expression.children);
}

/** The names in `returnFeatureTypes`, as they are written. */
export function returnedTypes(definition: XmlElement): string[] {
  return children(definition, 'QueryExpressionText')
    .flatMap((expression) => attribute(expression, 'returnFeatureTypes')?.split(/\s+/) ?? [])
    .filter(Boolean);
}

/** Matches all that a text may become once its placeholders are filled. */
function patternOf(text: string): RegExp {
  const fixedParts = text.split(PLACEHOLDER).map((part) => part.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&'));
  return new RegExp(`^${fixedParts.join('.*')}$`, 'i');
}

function canBecomeOneOf(layers: readonly LayerDefinition[], typeName: string): boolean {
  const patterns = [typeName, withoutPrefix(typeName)].map(patternOf);
  return layers.some(({ name }) => patterns.some((pattern) => pattern.test(name) || pattern.test(xmlName(name))));
}

function namesOneOf(layers: readonly LayerDefinition[], typeName: string): boolean {
  if (PLACEHOLDER.test(typeName)) return canBecomeOneOf(layers, typeName);
  try {
    findType(layers, typeName);
    return true;
  } catch {
    return false;
  }
}

/**
 * Whether a stored query can run on these layers. One that cannot must be unknown to the client, since its id, its
 * parameters and its errors would all tell of a layer that is hidden.
 */
export function runsOn(layers: readonly LayerDefinition[], definition: XmlElement): boolean {
  const queried = templatesOf(definition).flatMap((query) => attribute(query, 'typeNames', 'typeName')?.trim() || []);
  if (!queried.every((typeName) => namesOneOf(layers, typeName))) return false;

  // Where the caller chooses the type, only `returnFeatureTypes` says which layers the query was written for.
  const isChosenByCaller = queried.some((typeName) => PLACEHOLDER.test(typeName));
  const intended = isChosenByCaller ? returnedTypes(definition) : [];
  return intended.length === 0 || intended.some((typeName) => namesOneOf(layers, typeName));
}
