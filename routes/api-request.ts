// Turns an HTTP request into the `ApiRequest` that OGC API and the site's pages work from.
import { Addresses, mapApiPath } from '../src/server/protocols/ogcapi/addresses.js';
import { describe } from '../src/server/protocols/ogcapi/description.js';
import type { Operation } from '../src/server/protocols/ogcapi/operations.js';
import { collectValues, type Values } from '../src/server/protocols/ogcapi/parameters.js';
import { type ApiRequest, type OtherMap, publishedLayers } from '../src/server/protocols/ogcapi/request.js';
import { foldedParameters, queryPairs, refuseCrowdedUrl } from './input.js';
import type { Message, Site } from './plan.js';
import { postedPairs } from './posted-parameters.js';

function valuesOf(message: Message): Values {
  refuseCrowdedUrl(message);
  return collectValues([...queryPairs(message), ...postedPairs(message)]);
}

/** Unless `values` are given, they are read from the URL and the body, which may throw a 400. */
export function apiRequest(message: Message, site: Site, operation: Operation, values = valuesOf(message)): ApiRequest {
  const parameters = foldedParameters(values);
  const context = site.context(parameters, message.path.map);

  function otherMaps(): OtherMap[] {
    const others: OtherMap[] = [];
    for (const [index, { name }] of site.maps().entries()) {
      const isDefault = index === 0;
      const other = site.context(parameters, isDefault ? undefined : name);
      if (other.map === context.map || publishedLayers(other).length === 0) continue;
      others.push({ name, title: describe(other.map).title, path: mapApiPath(name, isDefault) });
    }
    return others;
  }

  return { context, operation, values, addresses: new Addresses(context, values), otherMaps };
}
