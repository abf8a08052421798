// A request to OGC API: which layers it may reach, and which parameters it may have.
import { invalidParameter, notFound } from '../../../shared/errors.js';
import { findNamed } from '../../../shared/names.js';
import { EXPORT_OPTION_NAMES, isCreationOption } from '../../catalog/export-options.js';
import type { Layer, LayerDefinition } from '../../catalog/model.js';
import { quoted } from '../../filter/nodes.js';
import type { MapContext } from '../core/context.js';
import type { Addresses } from './addresses.js';
import { type Operation, parametersOf } from './operations.js';
import type { Values } from './parameters.js';

export interface OtherMap {
  readonly name: string;
  readonly title: string;
  /** The path of its API, below the server's root. */
  readonly path: string;
}

/** A request to one map's API. */
export interface ApiRequest {
  readonly context: MapContext;
  readonly operation: Operation;
  readonly values: Values;
  readonly addresses: Addresses;
  /** The other maps in whose API this client may see a layer. */
  otherMaps(): readonly OtherMap[];
}

export function isEnabled(context: MapContext): boolean {
  return context.enabled('oga', 'OGCAPI');
}

export function publishedLayers(context: MapContext): readonly LayerDefinition[] {
  return context.layers('oga', 'OGCAPI');
}

export function openLayer(context: MapContext, name: string): Promise<Layer> {
  const definition = findNamed(publishedLayers(context), name);
  if (!definition) throw notFound(`There is no collection ${quoted(name)}.`, 'collectionId');
  return context.open(definition, 'oga');
}

function isOwnParameter(operation: Operation, name: string): boolean {
  return parametersOf(operation).some((own) => own === name);
}

function isExportOption(operation: Operation, name: string): boolean {
  if (!operation.givesFeatures) return false;
  return EXPORT_OPTION_NAMES.some((option) => option === name) || isCreationOption(name);
}

/**
 * Whether a parameter asks for the features whose property of that name has the given value. Any other meaning of the
 * name comes first.
 */
export function isPropertyParameter(operation: Operation, layer: Layer, name: string): boolean {
  if (!operation.selects) return false;
  if (isOwnParameter(operation, name) || isExportOption(operation, name)) return false;
  if (layer.definition.substitutions.includes(name.toLowerCase())) return false;
  return layer.scope(name)?.kind === 'column';
}

function isKnownParameter({ context, operation }: ApiRequest, layer: Layer | undefined, name: string): boolean {
  if (isOwnParameter(operation, name) || isExportOption(operation, name)) return true;
  if (context.variables.has(name.toLowerCase())) return true;
  return layer !== undefined && isPropertyParameter(operation, layer, name);
}

export function refuseUnknownParameters(request: ApiRequest, layer?: Layer): void {
  const { operation, values } = request;
  for (const name of values.keys()) {
    if (isKnownParameter(request, layer, name)) continue;
    const known = parametersOf(operation).join(', ');
    const properties = operation.selects ? ', or the name of a queryable property' : '';
    throw invalidParameter(name, `The parameter ${quoted(name)} is unknown. Use ${known}${properties}.`);
  }
}
