// The site's front page: a map's layers, with a search.
import { type Markup, markup } from '../../shared/xml-text.js';
import type { Layer } from '../catalog/model.js';
import type { Outcome } from '../protocols/core/context.js';
import type { Addresses } from '../protocols/ogcapi/addresses.js';
import { matchingLayers } from '../protocols/ogcapi/collections.js';
import { describe } from '../protocols/ogcapi/description.js';
import { read } from '../protocols/ogcapi/parameters.js';
import type { ApiRequest } from '../protocols/ogcapi/request.js';
import { counted, hiddenInputs, layerFacts } from './elements.js';
import { page } from './layout.js';

function searchForm(addresses: Addresses, search: string | undefined): Markup {
  const [action, query] = addresses.api('/collections', { f: 'html' }).split('?');
  return markup`<form class="search" role="search" action="${action}">${hiddenInputs(new URLSearchParams(query))}
<input type="search" name="q" value="${search}" aria-label="Search layers" placeholder="Search layers"><button>Search</button></form>`;
}

function layerCard(addresses: Addresses, layer: Layer): Markup {
  const { title, description } = describe(layer);
  const address = addresses.layer(layer.definition, '/items', { f: 'html' });
  return markup`<li class="card"><h2><a href="${address}">${title}</a></h2>
<p>${description}</p>${layerFacts(layer)}</li>\n`;
}

export async function layersPage(request: ApiRequest): Promise<Outcome> {
  const addresses = request.addresses.local();
  const { title, description, attribution } = describe(request.context.map);
  const search = read(request.values, 'q');
  const layers = await matchingLayers(request);
  const otherMaps = request
    .otherMaps()
    .map((map) => markup`<li><a href="${addresses.server(map.path, { f: 'html' })}">${map.title}</a></li>`);
  const content = markup`<h1>${title}</h1>
<p class="lead">${description} ${attribution}</p>
${searchForm(addresses, search)}
<p class="muted" role="status">${counted(layers.length, 'layer')}${search && markup` for “${search}”`}</p>
<ul class="cards">${layers.map((layer) => layerCard(addresses, layer))}</ul>
${otherMaps.length > 0 && markup`<h2>Other maps</h2><ul>${otherMaps}</ul>`}
<p class="muted">For programs: <a href="${addresses.api('', { f: 'json' })}">OGC API Features</a> ·
<a href="${addresses.api('/conformance', { f: 'html' })}">Conformance</a> ·
<a href="${addresses.ows({ SERVICE: 'WFS', REQUEST: 'GetCapabilities' })}">WFS capabilities</a></p>`;
  return page(request, { title, content, json: addresses.api('/collections', { f: 'json' }) });
}
