// Which of a feature type's properties an answer holds.
import { invalidParameter } from '../../../shared/errors.js';
import type { Layer } from '../../catalog/model.js';
import { quoted } from '../../filter/nodes.js';
import { featureTypeOf } from '../core/feature-type.js';
import type { Item } from '../core/items.js';
import { findItems } from '../core/property-paths.js';
import type { ResolvedQuery } from './resolve-queries.js';

export interface Properties {
  readonly items: readonly Item[];
  readonly withGeometry: boolean;
}

/** A path that ends in `@gml:id`. */
const ID_ATTRIBUTE = /(^|\/)@(\w+:)?id$/;

/** What one path names. That may be neither an item nor the geometry, as for the id. */
export function propertiesAt(layer: Layer, path: string, locator: string): Properties {
  const type = featureTypeOf(layer);
  if (path === '*') return { items: type.items, withGeometry: true };

  const items = findItems(type, path);
  if (items.length > 0) return { items, withGeometry: false };

  const property = type.scope(path);
  if (!property && !ID_ATTRIBUTE.test(path)) {
    throw invalidParameter(locator, `The property ${quoted(path)} is unknown in ${layer.name}.`);
  }
  return { items: [], withGeometry: property?.kind === 'geometry' };
}

/** PROPERTYNAME, or else the default items; mandatory ones come in any case. */
export function chosenProperties({ layer, written }: ResolvedQuery): Properties {
  const type = featureTypeOf(layer);
  if (!written.properties) {
    return { items: type.items.filter((item) => item.isMandatory || item.isDefault), withGeometry: true };
  }

  const named = [...new Set(written.properties)].map((path) => propertiesAt(layer, path, 'propertyName'));
  const namedItems = new Set(named.flatMap(({ items }) => items));
  const isGeometryNamed = named.some(({ withGeometry }) => withGeometry);
  return {
    items: type.items.filter((item) => item.isMandatory || namedItems.has(item)),
    withGeometry: isGeometryNamed || type.geometries.some(({ isMandatory }) => isMandatory),
  };
}
