// The page of a layer: a map, a table and forms, all for the selection that the page's address holds.
import { ServiceError } from '../../shared/errors.js';
import { type Markup, markup } from '../../shared/xml-text.js';
import type { Layer } from '../catalog/model.js';
import type { Outcome } from '../protocols/core/context.js';
import { withoutQuery } from '../protocols/ogcapi/addresses.js';
import { describe } from '../protocols/ogcapi/description.js';
import type { ApiRequest } from '../protocols/ogcapi/request.js';
import { pageSize, selectItems } from '../protocols/ogcapi/selection.js';
import { layerFacts, table } from './elements.js';
import { addressList, downloadForm, filterForm } from './layer-forms.js';
import { mapElement, page } from './layout.js';
import { type Results, resultsTable, withMapBounds } from './results-table.js';

const PAGE_SIZE = 20;
const MAX_PAGE_SIZE = 1000;

/** The browser's script fills this with the feature that was picked. */
const DETAILS_CARD = markup`<section id="details" class="card" tabindex="-1" hidden><div class="toolbar"><h2><a id="details-link"></a></h2><button id="details-close" class="quiet" type="button">Close</button></div><div id="details-body"></div></section>`;

async function resultsOf(request: ApiRequest, layer: Layer): Promise<Results> {
  const { query, offset } = selectItems(request, layer);
  const limit = pageSize(request, PAGE_SIZE, MAX_PAGE_SIZE, layer.maxFeatures);
  const found = await request.context.records({ layers: [withMapBounds(query)], offset, limit });
  return { summary: found.summary, records: found.layers[0], fields: query.fields, limit };
}

/** Gives the results, or else the client's mistake. Any other failure is thrown. */
async function trySelection(request: ApiRequest, layer: Layer): Promise<{ results?: Results; mistake?: ServiceError }> {
  try {
    return { results: await resultsOf(request, layer) };
  } catch (error) {
    if (error instanceof ServiceError && error.status === 400) return { mistake: error };
    throw error;
  }
}

function layerMap(request: ApiRequest, layer: Layer, itemsAddress: string): Markup | undefined {
  if (!layer.geometry || layer.crs === undefined) return undefined;
  return mapElement(request, { items: itemsAddress, geometry: layer.geometry.name, extent: layer.wgs84Extent?.join() });
}

function fieldsCard({ fields }: Layer): Markup {
  const rows = fields.map(({ name, type }) => [name, type]);
  return markup`<section class="card"><h2>Fields</h2>${table('Fields', ['Name', 'Type'], rows)}</section>`;
}

/** A mistake in the filter is shown in place. The page's own script asks with `isSwap`, and gets that as a 200. */
export async function layerPage(request: ApiRequest, layer: Layer, isSwap: boolean): Promise<Outcome> {
  const { results, mistake } = await trySelection(request, layer);
  const { title, description, attribution } = describe(layer);
  const addresses = request.addresses.local();
  const itemsAddress = withoutQuery(addresses.layer(layer.definition, '/items'));
  const content = markup`<h1>${title}</h1><p class="lead">${description} ${attribution}</p>${layerFacts(layer)}
<div class="split">${layerMap(request, layer, itemsAddress)}<div class="side">
${DETAILS_CARD}
${filterForm(request, layer, itemsAddress, mistake?.message)}</div></div>
<section id="results" aria-label="Table">${results && resultsTable(request, layer, results)}</section>
<div class="columns">${downloadForm(request, layer, itemsAddress, results?.summary.matched)}
${addressList(request, layer)}
${fieldsCard(layer)}</div>`;
  const outcome = page(request, {
    title,
    content,
    hasMap: true,
    status: mistake && !isSwap ? 400 : 200,
    json: addresses.items(layer.definition, { f: 'json' }),
  });
  return { ...outcome, limit: mistake?.limit };
}
