import type { Layer } from '../catalog/model.js';
import { type Markup, markup, type MarkupValue } from '../../shared/xml-text.js';
import { describe } from '../protocols/ogcapi/description.js';
import { itemQuery, missingFeature } from '../protocols/ogcapi/items.js';
import { read } from '../protocols/ogcapi/parameters.js';
import type { ApiRequest } from '../protocols/ogcapi/request.js';
import { CRS84 } from '../../shared/query/geometry.js';
import type { FeatureRecord, Field, LayerQuery, Summary } from '../../shared/query/query.js';
import { isNumeric } from '../../shared/query/table.js';
import type { Outcome } from '../protocols/core/context.js';
import { counted, mapElement, page } from './layout.js';

const CELL_LENGTH = 120;

export interface Results {
  readonly summary: Summary;
  readonly records: readonly FeatureRecord[];
  readonly fields: readonly Field[];
  readonly limit: number;
}

/** The query with bounds in WGS 84, which is what the map takes. */
export function forPage(query: LayerQuery): LayerQuery {
  return query.crs === undefined
    ? { ...query, geometry: undefined, outputCrs: undefined }
    : { ...query, outputCrs: CRS84 };
}

function shown(value: FeatureRecord['values'][number], { type }: Field, length = Infinity): MarkupValue {
  if (value === null) return markup`<span class="null">null</span>`;
  const text = type === 'boolean' ? String(value !== 0) : String(value);
  return text.length > length ? `${[...text].slice(0, length).join('')}…` : text;
}

export function resultsSection(
  request: ApiRequest,
  layer: Layer,
  { summary, records, fields, limit }: Results,
): Markup {
  const addresses = request.addresses.local();
  const { definition } = layer;
  const offset = read(request.values, 'offset') ?? 0;
  const [order] = read(request.values, 'sortby') ?? [];
  const link = (changes: Record<string, string | number | undefined>): string =>
    addresses.items(definition, { f: 'html', cursor: undefined, offset: undefined, ...changes });
  const aligned = ({ column }: Field): MarkupValue => isNumeric(column.type) && markup` class="number"`;
  const heading = (field: Field, at: number): Markup => {
    const sorted = order === field.name ? 'ascending' : order === `-${field.name}` && 'descending';
    const sort = markup`<a id="sort-${at}" data-swap href="${link({ sortby: `${sorted === 'ascending' ? '-' : ''}${field.name}` })}">${field.name}</a>`;
    return markup`<th scope="col"${aligned(field)}${sorted && markup` aria-sort="${sorted}"`}>${field.column.type === 'binary' ? field.name : sort}</th>`;
  };
  const row = ({
    id,
    values,
    bounds,
  }: FeatureRecord): Markup => markup`<tr data-id="${id}"${bounds && markup` data-bounds="${bounds.join()}"`}>
<th scope="row"><a data-details href="${addresses.feature(definition, id ?? '', { f: 'html' })}">${id}</a></th>
${fields.map((field, at) => markup`<td${aligned(field)}>${shown(values[at], field, CELL_LENGTH)}</td>`)}</tr>\n`;
  const step = (rel: string, label: string, to: number | false): Markup =>
    to === false
      ? markup`<span class="button off">${label}</span>`
      : markup`<a id="page-${rel}" class="button" rel="${rel}" data-swap href="${link({ offset: to || undefined })}">${label}</a>`;
  const range =
    records.length > 0 && `${(offset + 1).toLocaleString('en')}–${(offset + records.length).toLocaleString('en')} of `;
  return markup`<div class="toolbar"><p role="status">${range}<strong>${counted(summary.matched, 'feature')}</strong></p>
<nav aria-label="Pages">${step('prev', 'Previous', offset > 0 && Math.max(0, offset - limit))} ${step('next', 'Next', summary.more && offset + records.length)}</nav></div>
<div class="scroll" tabindex="0" role="region" aria-label="Features"><table class="features">
<thead><tr><th scope="col">Feature</th>${fields.map(heading)}</tr></thead>
<tbody>${records.map(row)}</tbody></table></div>`;
}

export async function featurePage(request: ApiRequest, layer: Layer, id: string): Promise<Outcome> {
  const query = forPage(itemQuery(request, layer, id).layers[0]);
  const [[record]] = (await request.context.records({ layers: [query], limit: 1 })).layers;
  if (!record) throw missingFeature(layer, id);
  const addresses = request.addresses.local();
  const address = (f: string): string => addresses.feature(layer.definition, id, { f });
  const rows = query.fields.map(
    (field, at) => markup`<tr><th scope="row">${field.name}</th><td>${shown(record.values[at], field)}</td></tr>\n`,
  );
  const downloads = layer.formats.map(({ name }) => markup`<li><a href="${address(name)}">${name}</a></li>`);
  const content = markup`<p class="crumb"><a href="${addresses.layer(layer.definition, '/items', { f: 'html' })}">${describe(layer).title}</a></p>
<h1>Feature ${id}</h1>
<div class="split">${record.bounds && mapElement(request, { feature: address('json'), extent: record.bounds.join() })}
<div class="card"><table id="properties" class="prose"><tbody>${rows}</tbody></table>
${downloads.length > 0 && markup`<h2>Download</h2><ul class="chips">${downloads}</ul>`}</div></div>`;
  return page(request, { title: `${describe(layer).title} ${id}`, content, json: address('json'), hasMap: true });
}
