// What every WFS operation reads from a request: its parameters, and the feature types that it names.
import { invalidParameter } from '../../../shared/errors.js';
import { findNamed } from '../../../shared/names.js';
import { child, children } from '../../../shared/xml-parse.js';
import { checkListLength, MAX_LIST_ENTRIES, splitList } from '../../catalog/metadata.js';
import type { LayerDefinition, Parameters } from '../../catalog/model.js';
import { quoted } from '../../filter/nodes.js';
import type { MapContext } from '../core/context.js';
import type { OwsRequest } from '../core/ows-request.js';
import { optional } from '../core/parameters.js';
import { withoutPrefix, xmlName } from '../core/xml-names.js';
import type { WfsVersion } from './versions.js';

export interface WfsRequest extends OwsRequest {
  readonly version: WfsVersion;
  readonly operation: string;
  readonly context: MapContext;
}

/** The URL's parameters, with what a posted document says in its attributes and simple lists laid over them. */
export function mergedParameters({ parameters, xml }: OwsRequest): Parameters {
  if (!xml) return parameters;
  const { root } = xml;
  const merged = new Map(parameters);
  merged.set('request', root.name);
  for (const [name, value] of Object.entries(root.attributes)) {
    const isParameter = !name.includes(':') && name !== 'xmlns';
    if (isParameter) merged.set(name.toLowerCase(), value);
  }
  const lists = {
    acceptversions: child(root, 'AcceptVersions')?.children,
    sections: child(root, 'Sections')?.children,
    typenames: children(root, 'TypeName', 'TypeNames'),
    storedquery_id: children(root, 'StoredQueryId'),
  };
  for (const [name, elements] of Object.entries(lists)) {
    if (elements?.length) merged.set(name, elements.map(({ text }) => text.trim()).join(','));
  }
  return merged;
}

/** A layer by its name or its XML name, with or without a prefix. */
export function findType(layers: readonly LayerDefinition[], typeName: string): LayerDefinition {
  const bare = withoutPrefix(typeName);
  const found =
    findNamed(layers, typeName) ?? findNamed(layers, bare) ?? layers.find(({ name }) => xmlName(name) === bare);
  if (found) return found;
  const message = `The feature type ${quoted(typeName)} is unknown, or not enabled for this request.`;
  throw invalidParameter('typeNames', message);
}

/** Gives the function that finds the layer of an id such as `roads.main.5`: the longest name that starts it wins. */
export function typeFinder(layers: readonly LayerDefinition[]): (id: string) => LayerDefinition | undefined {
  const byName = new Map<string, LayerDefinition>();
  let longest = 0;
  for (const layer of layers) {
    for (const name of [layer.name.toLowerCase(), xmlName(layer.name).toLowerCase()]) {
      const rival = byName.get(name);
      if (!rival || rival.name.length < layer.name.length) byName.set(name, layer);
      longest = Math.max(longest, name.length);
    }
  }
  return (id) => {
    const start = id.slice(0, longest + 1).toLowerCase();
    for (let dot = start.lastIndexOf('.'); dot > 0; dot = start.lastIndexOf('.', dot - 1)) {
      const layer = byName.get(start.slice(0, dot));
      if (layer) return layer;
    }
    return undefined;
  };
}

/** The layer that one id belongs to. */
export function typeOfId(layers: readonly LayerDefinition[], id: string): LayerDefinition | undefined {
  return typeFinder(layers)(id);
}

/** The names in `a,b`, `(a,b)` or `(a)(b)`. */
export function typeNames(parameters: Parameters): string[] {
  const text = optional(parameters, 'typeNames', 'typeName') ?? '';
  const entries = text.replace(/^\((.*)\)$/, '$1').split(')(', MAX_LIST_ENTRIES + 1);
  checkListLength(entries.length);
  // In `(a,b)(c)`, the first entry joins two types.
  const hasJoin = entries.length > 1 && /\([^(),]*,/.test(text);
  if (hasJoin) throw invalidParameter('typeNames', 'Joins are not supported.');
  return splitList(entries.join(','));
}
