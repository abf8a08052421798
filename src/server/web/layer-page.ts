import type { Layer } from '../catalog/model.js';
import { ServiceError } from '../../shared/errors.js';
import { type Markup, markup } from '../../shared/xml-text.js';
import { offeredCrs, uriOf } from '../protocols/ogcapi/crs.js';
import { describe } from '../protocols/ogcapi/description.js';
import { itemsQuery, mapCap } from '../protocols/ogcapi/items.js';
import { read } from '../protocols/ogcapi/parameters.js';
import type { ApiRequest } from '../protocols/ogcapi/request.js';
import { isNumeric } from '../../shared/query/table.js';
import type { Outcome } from '../protocols/core/context.js';
import { smallestLimit } from '../protocols/core/layer-query.js';
import { exportInputs } from './export-inputs.js';
import { forPage, type Results, resultsSection } from './features.js';
import { counted, hiddenInputs, mapElement, options, page, table } from './layout.js';
import { layerFacts } from './pages.js';

const PAGE_SIZE = 20;
const MAX_PAGE_SIZE = 1000;
/** These say how the page shows a selection, not what it is. */
const VIEW = ['f', 'limit', 'offset', 'cursor', 'crs'];

function without({ values }: ApiRequest, names: readonly string[]): [string, string][] {
  return [...values].filter(([name, value]) => !names.includes(name) && value !== '');
}

/** A field's name as a filter must spell it. */
function spelled(name: string): string {
  return /^[a-z_]\w*$/i.test(name) && !/^(and|or|not|in|is|like|between|null|true|false)$/i.test(name)
    ? name
    : `"${name.replaceAll('"', '""')}"`;
}

function filterForm(request: ApiRequest, layer: Layer, action: string, error?: string): Markup {
  const { fields, definition } = layer;
  const { values } = request;
  const [text, number] = [
    fields.find(({ column }) => column.type === 'text'),
    fields.findLast(({ column }) => isNumeric(column.type)),
  ];
  const example = [text && `${spelled(text.name)} LIKE 'A%'`, number && `${spelled(number.name)} > 10`]
    .filter(Boolean)
    .join(' AND ');
  const chips = fields.map(
    ({ name, column }) =>
      markup`<li><button type="button" data-insert="${spelled(name)}" title="${column.type}">${name}</button></li>`,
  );
  return markup`<form id="filter-form" class="card" action="${action}">
<span id="filter-state" hidden>${hiddenInputs([['f', 'html'], ...without(request, ['f', 'filter', 'bbox', 'offset', 'cursor'])])}</span>
<label for="filter">Filter <small>in CQL2</small></label>
<textarea id="filter" name="filter" rows="2" spellcheck="false" autocapitalize="off" aria-describedby="filter-error" placeholder="${example}">${values.get('filter')}</textarea>
<p id="filter-error" class="error" role="alert">${error}</p>
<ul class="chips" aria-label="Fields">${chips}</ul>
${
  layer.geometry &&
  markup`<label for="bbox">Box <small>west, south, east, north</small></label>
<div class="row"><input id="bbox" name="bbox" value="${values.get('bbox')}"><button id="draw" class="quiet needs-script" type="button" aria-pressed="false">Draw on the map</button></div>`
}
<div class="row"><button>Apply</button><a id="clear" class="button" data-swap href="${request.addresses.local().layer(definition, '/items', { f: 'html' })}">Clear</a></div>
</form>`;
}

function downloadForm(request: ApiRequest, layer: Layer, action: string, matched: number | undefined): Markup {
  const cap =
    smallestLimit(layer.maxFeatures, mapCap(request), request.context.settings.maxFeatures || undefined) ?? Infinity;
  const count =
    matched === undefined
      ? 'Mend the filter first.'
      : matched > cap
        ? `Only the first ${cap.toLocaleString('en')} of ${counted(matched, 'feature')}: that is this layer’s limit.`
        : `${counted(matched, 'feature')} selected.`;
  const systems = offeredCrs(layer)
    .filter(({ id }, at) => at === 0 || id !== 'EPSG:4326')
    .map((crs, at) => [uriOf(crs), at === 0 ? 'WGS 84' : crs.id] as const);
  const state = markup`<div id="download-state" class="wide"><p>${count}</p>${hiddenInputs(without(request, VIEW))}</div>`;
  if (layer.formats.length === 0)
    return markup`<section class="card"><h2>Download</h2>${state}<p class="muted">This layer is offered as paged JSON only.</p></section>`;
  return markup`<form id="download" class="card grid" action="${action}"><h2 class="wide">Download</h2>${state}
<label>Format<select name="f">${options(layer.formats.map(({ name }) => name))}</select></label>
${layer.geometry && markup`<label>CRS<select name="crs">${options(systems)}</select></label>`}
${exportInputs(layer.formats)}<p id="download-error" class="error wide" role="alert"></p><button class="wide">Download</button></form>`;
}

function addressList(request: ApiRequest, layer: Layer): Markup {
  const { addresses, context } = request;
  const shell = (text: string): string => `'${text.replaceAll("'", String.raw`'\''`)}'`;
  const selection = (f: string, limit?: number): string =>
    addresses.items(layer.definition, { ...Object.fromEntries(VIEW.map((name) => [name, undefined])), f, limit });
  const whole = layer.formats.find(({ driver, form }) => driver === 'GeoJSON' && form === 'simple');
  const geojson = whole ? selection(whole.name) : selection('json', 10_000);
  const entries = [
    ['QGIS: OGC API Features', addresses.api('')],
    ...(context.layers('wfs', 'GetFeature').includes(layer.definition) ? [['QGIS: WFS', addresses.ows()]] : []),
    ['ogr2ogr', `ogr2ogr ${shell(`${layer.name}.gpkg`)} ${shell(`OAPIF:${addresses.layer(layer.definition, '')}`)}`],
    ['curl', `curl --compressed ${shell(geojson)}`],
    ['OpenLayers', `new VectorSource({ format: new GeoJSON(), url: ${JSON.stringify(geojson)} })`],
  ];
  const entry = ([label, text]: string[], at: number): Markup => markup`<label for="address-${at}">${label}</label>
<div class="row"><input id="address-${at}" readonly value="${text}"><button type="button" class="quiet needs-script" data-copy="address-${at}" aria-label="Copy for ${label}">Copy</button></div>\n`;
  return markup`<section id="addresses" class="card"><h2>Use it elsewhere</h2>${entries.map(entry)}</section>`;
}

async function resultsOf(request: ApiRequest, layer: Layer): Promise<Results> {
  const { layers, offset } = itemsQuery(request, layer);
  const limit = smallestLimit(
    read(request.values, 'limit') ?? PAGE_SIZE,
    MAX_PAGE_SIZE,
    mapCap(request),
    layer.maxFeatures,
  )!;
  const found = await request.context.records({ layers: layers.map(forPage), offset, limit });
  return { summary: found.summary, records: found.layers[0], fields: layers[0].fields, limit };
}

/** A mistake in the filter is shown in place. The page's own script asks with `isSwap`, and gets that as a 200. */
export async function layerPage(request: ApiRequest, layer: Layer, isSwap: boolean): Promise<Outcome> {
  const outcome = await resultsOf(request, layer).catch((error: unknown) => {
    if (error instanceof ServiceError && error.status === 400) return error;
    throw error;
  });
  const [results, error] = outcome instanceof ServiceError ? [undefined, outcome.message] : [outcome];
  const { title, description, attribution } = describe(layer);
  const addresses = request.addresses.local();
  const [action] = addresses.layer(layer.definition, '/items').split('?');
  const map =
    layer.geometry &&
    layer.crs !== undefined &&
    mapElement(request, { items: action, geometry: layer.geometry.name, extent: layer.wgs84Extent?.join() });
  const content = markup`<h1>${title}</h1><p class="lead">${description} ${attribution}</p>${layerFacts(layer)}
<div class="split">${map}<div class="side">
<section id="details" class="card" tabindex="-1" hidden><div class="toolbar"><h2><a id="details-link"></a></h2><button id="details-close" class="quiet" type="button">Close</button></div><div id="details-body"></div></section>
${filterForm(request, layer, action, error)}</div></div>
<section id="results" aria-label="Table">${results && resultsSection(request, layer, results)}</section>
<div class="columns">${downloadForm(request, layer, action, results?.summary.matched)}
${addressList(request, layer)}
<section class="card"><h2>Fields</h2>${table(
    'Fields',
    ['Name', 'Type'],
    layer.fields.map(({ name, type }) => [name, type]),
  )}</section></div>`;
  return page(request, {
    title,
    content,
    hasMap: true,
    status: error && !isSwap ? 400 : 200,
    json: addresses.items(layer.definition, { f: 'json' }),
  });
}
