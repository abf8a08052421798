// The cards of a layer's page that work on its selection: the filter, the download, and the addresses to copy.
import { WGS84 } from '../../shared/query/geometry.js';
import { isNumeric } from '../../shared/query/table.js';
import { type Markup, markup } from '../../shared/xml-text.js';
import type { Layer } from '../catalog/model.js';
import { smallestLimit } from '../protocols/core/layer-query.js';
import { CRS84_URI, offeredCrs, uriOf } from '../protocols/ogcapi/crs.js';
import { MAX_LIMIT } from '../protocols/ogcapi/parameters.js';
import type { ApiRequest } from '../protocols/ogcapi/request.js';
import { mapCap } from '../protocols/ogcapi/selection.js';
import { counted, formatNumber, hiddenInputs, options } from './elements.js';
import { exportInputs } from './export-inputs.js';

/** These parameters say how the page shows a selection, not what it is. */
const VIEW_PARAMETERS = ['f', 'limit', 'offset', 'cursor', 'crs'];
/** The filter form has its own inputs for `f`, `filter` and `bbox`, and a new filter starts from the first row. */
const RESET_BY_FILTER = ['f', 'filter', 'bbox', 'offset', 'cursor'];

const CQL2_KEYWORD = /^(and|or|not|in|is|like|between|null|true|false)$/i;

/** The request's parameters, but for these and the blank ones. */
function parametersWithout({ values }: ApiRequest, names: readonly string[]): [string, string][] {
  return [...values].filter(([name, value]) => !names.includes(name) && value !== '');
}

/** A field's name as a filter must spell it. */
function cql2Name(name: string): string {
  const needsNoQuotes = /^[a-z_]\w*$/i.test(name) && !CQL2_KEYWORD.test(name);
  return needsNoQuotes ? name : `"${name.replaceAll('"', '""')}"`;
}

function exampleFilter({ fields }: Layer): string {
  const textField = fields.find(({ column }) => column.type === 'text');
  const numberField = fields.findLast(({ column }) => isNumeric(column.type));
  const terms: string[] = [];
  if (textField) terms.push(`${cql2Name(textField.name)} LIKE 'A%'`);
  if (numberField) terms.push(`${cql2Name(numberField.name)} > 10`);
  return terms.join(' AND ');
}

function boxInput(box: string | undefined): Markup {
  return markup`<label for="bbox">Box <small>west, south, east, north</small></label>
<div class="row"><input id="bbox" name="bbox" value="${box}"><button id="draw" class="quiet needs-script" type="button" aria-pressed="false">Draw on the map</button></div>`;
}

export function filterForm(request: ApiRequest, layer: Layer, action: string, error?: string): Markup {
  const { values } = request;
  const state = hiddenInputs([['f', 'html'], ...parametersWithout(request, RESET_BY_FILTER)]);
  const chips = layer.fields.map(
    ({ name, column }) =>
      markup`<li><button type="button" data-insert="${cql2Name(name)}" title="${column.type}">${name}</button></li>`,
  );
  const unfiltered = request.addresses.local().layer(layer.definition, '/items', { f: 'html' });
  return markup`<form id="filter-form" class="card" action="${action}">
<span id="filter-state" hidden>${state}</span>
<label for="filter">Filter <small>in CQL2</small></label>
<textarea id="filter" name="filter" rows="2" spellcheck="false" autocapitalize="off" aria-describedby="filter-error" placeholder="${exampleFilter(layer)}">${values.get('filter')}</textarea>
<p id="filter-error" class="error" role="alert">${error}</p>
<ul class="chips" aria-label="Fields">${chips}</ul>
${layer.geometry && boxInput(values.get('bbox'))}
<div class="row"><button>Apply</button><a id="clear" class="button" data-swap href="${unfiltered}">Clear</a></div>
</form>`;
}

/** Says how many features a download will hold. */
function downloadNote(request: ApiRequest, layer: Layer, matched: number | undefined): string {
  if (matched === undefined) return 'Mend the filter first.';
  // The server's setting is 0 for no cap.
  const serverCap = request.context.settings.maxFeatures || undefined;
  const cap = smallestLimit(layer.maxFeatures, mapCap(request), serverCap) ?? Infinity;
  const features = counted(matched, 'feature');
  if (matched > cap) return `Only the first ${formatNumber(cap)} of ${features}: that is this layer’s limit.`;
  return `${features} selected.`;
}

/** Files are x,y whatever their CRS, so CRS84 and EPSG:4326 are one choice. */
function crsInput(layer: Layer): Markup {
  const others = offeredCrs(layer).filter(({ id }) => id !== WGS84);
  const choices = [
    { value: CRS84_URI, label: 'WGS 84' },
    ...others.map((crs) => ({ value: uriOf(crs), label: crs.id })),
  ];
  return markup`<label>CRS<select name="crs">${options(choices)}</select></label>`;
}

/** `matched` is undefined if the selection has a mistake. */
export function downloadForm(request: ApiRequest, layer: Layer, action: string, matched: number | undefined): Markup {
  const note = downloadNote(request, layer, matched);
  const selection = hiddenInputs(parametersWithout(request, VIEW_PARAMETERS));
  const state = markup`<div id="download-state" class="wide"><p>${note}</p>${selection}</div>`;
  if (layer.formats.length === 0) {
    return markup`<section class="card"><h2>Download</h2>${state}<p class="muted">This layer is offered as paged JSON only.</p></section>`;
  }
  return markup`<form id="download" class="card grid" action="${action}"><h2 class="wide">Download</h2>${state}
<label>Format<select name="f">${options(layer.formats.map(({ name }) => name))}</select></label>
${layer.geometry && crsInput(layer)}
${exportInputs(layer.formats)}<p id="download-error" class="error wide" role="alert"></p><button class="wide">Download</button></form>`;
}

/** Text to paste into another program. */
interface Snippet {
  readonly label: string;
  readonly text: string;
}

function shellQuoted(text: string): string {
  return `'${text.replaceAll("'", String.raw`'\''`)}'`;
}

/** The address of the selection as GeoJSON: all of it if the layer has a format for that, or else the largest page. */
function geoJsonAddress({ addresses }: ApiRequest, { definition, formats }: Layer): string {
  const withoutView = Object.fromEntries(VIEW_PARAMETERS.map((name) => [name, undefined]));
  const format = formats.find(({ driver, form }) => driver === 'GeoJSON' && form === 'simple');
  const output = format ? { f: format.name } : { f: 'json', limit: MAX_LIMIT };
  return addresses.items(definition, { ...withoutView, ...output });
}

function snippetsFor(request: ApiRequest, layer: Layer): Snippet[] {
  const { addresses, context } = request;
  const geojson = geoJsonAddress(request, layer);
  const ogrSource = `OAPIF:${addresses.layer(layer.definition, '')}`;
  const isInWfs = context.layers('wfs', 'GetFeature').includes(layer.definition);

  const snippets = [{ label: 'QGIS: OGC API Features', text: addresses.api('') }];
  if (isInWfs) snippets.push({ label: 'QGIS: WFS', text: addresses.ows() });
  snippets.push(
    { label: 'ogr2ogr', text: `ogr2ogr ${shellQuoted(`${layer.name}.gpkg`)} ${shellQuoted(ogrSource)}` },
    { label: 'curl', text: `curl --compressed ${shellQuoted(geojson)}` },
    { label: 'OpenLayers', text: `new VectorSource({ format: new GeoJSON(), url: ${JSON.stringify(geojson)} })` },
  );
  return snippets;
}

function snippetRow({ label, text }: Snippet, index: number): Markup {
  const id = `address-${index}`;
  return markup`<label for="${id}">${label}</label>
<div class="row"><input id="${id}" readonly value="${text}"><button type="button" class="quiet needs-script" data-copy="${id}" aria-label="Copy for ${label}">Copy</button></div>\n`;
}

export function addressList(request: ApiRequest, layer: Layer): Markup {
  const rows = snippetsFor(request, layer).map(snippetRow);
  return markup`<section id="addresses" class="card"><h2>Use it elsewhere</h2>${rows}</section>`;
}
