import type { Layer, LayerDefinition } from '../../catalog/model.js';
import { invalidParameter, notFound } from '../../../shared/errors.js';
import { findNamed } from '../../../shared/names.js';
import { EXPORT_OPTION_NAMES, isCreationOption } from '../../catalog/export-options.js';
import { quoted } from '../../filter/nodes.js';
import type { MapContext } from '../core/context.js';
import { type Addresses, substitutes } from './addresses.js';
import { type Operation, parametersOf } from './operations.js';
import type { Values } from './parameters.js';

/** A request to one map's API. */
export interface ApiRequest {
  readonly context: MapContext;
  readonly operation: Operation;
  readonly values: Values;
  readonly addresses: Addresses;
  /** The names of the other maps that have an API, each with its path below the server's root. */
  otherMaps(): readonly { readonly name: string; readonly title: string; readonly path: string }[];
}

export function isEnabled(context: MapContext): boolean {
  return context.enabled('oga', 'OGCAPI');
}

export function publishedLayers(context: MapContext): LayerDefinition[] {
  return context.layers('oga', 'OGCAPI');
}

export function openLayer(context: MapContext, name: string): Promise<Layer> {
  const definition = findNamed(publishedLayers(context), name);
  if (!definition) throw notFound(`There is no collection ${quoted(name)}.`, 'collectionId');
  return context.open(definition, 'oga');
}

/** Whether a parameter asks for the features whose property of that name has the given value. */
export function isPropertyParameter(operation: Operation, layer: Layer, name: string): boolean {
  if (!operation.selects || (parametersOf(operation) as string[]).includes(name) || isExportOption(operation, name))
    return false;
  return !substitutes([layer.definition], name) && layer.scope(name)?.kind === 'column';
}

function isExportOption(operation: Operation, name: string): boolean {
  return (
    operation.givesFeatures === true && ((EXPORT_OPTION_NAMES as string[]).includes(name) || isCreationOption(name))
  );
}

export function refuseUnknownParameters({ context, operation, values }: ApiRequest, layer?: Layer): void {
  const known: string[] = parametersOf(operation);
  for (const name of values.keys()) {
    if (known.includes(name) || (layer && isPropertyParameter(operation, layer, name))) continue;
    if (substitutes(context.map.layers, name) || isExportOption(operation, name)) continue;
    const properties = operation.selects ? ', or the name of a queryable property' : '';
    throw invalidParameter(name, `The parameter ${quoted(name)} is unknown. Use ${known.join(', ')}${properties}.`);
  }
}
