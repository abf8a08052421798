// The table of features on a layer's page, with its links for sorting and paging.
import { CRS84 } from '../../shared/query/geometry.js';
import type { FeatureRecord, Field, LayerQuery, Summary } from '../../shared/query/query.js';
import { isNumeric } from '../../shared/query/table.js';
import { type Markup, markup, type MarkupValue } from '../../shared/xml-text.js';
import type { Layer } from '../catalog/model.js';
import type { Changes } from '../protocols/ogcapi/addresses.js';
import { read } from '../protocols/ogcapi/parameters.js';
import type { ApiRequest } from '../protocols/ogcapi/request.js';
import { counted, formatNumber } from './elements.js';

/** A longer value is cut short in the table. The feature's own page has all of it. */
const CELL_LENGTH = 120;

/** One page of a selection. */
export interface Results {
  readonly summary: Summary;
  readonly records: readonly FeatureRecord[];
  readonly fields: readonly Field[];
  readonly limit: number;
}

/** Gives the address of the same selection, changed so, and from its first row unless the changes say otherwise. */
type Relink = (changes: Changes) => string;

/** The query with bounds in WGS 84, which is what the map takes. Data with no CRS cannot be placed, and gets none. */
export function withMapBounds(query: LayerQuery): LayerQuery {
  if (query.crs === undefined) return { ...query, geometry: undefined, outputCrs: undefined };
  return { ...query, outputCrs: CRS84 };
}

export function shownValue(value: FeatureRecord['values'][number], { type }: Field, maxLength = Infinity): MarkupValue {
  if (value === null) return markup`<span class="null">null</span>`;
  const text = type === 'boolean' ? String(value !== 0) : String(value);
  if (text.length <= maxLength) return text;
  // Cutting between code points splits no surrogate pair.
  return `${[...text].slice(0, maxLength).join('')}…`;
}

function alignment({ column }: Field): MarkupValue {
  return isNumeric(column.type) && markup` class="number"`;
}

function sortDirection({ name }: Field, firstSortKey: string | undefined): 'ascending' | 'descending' | undefined {
  if (firstSortKey === name) return 'ascending';
  if (firstSortKey === `-${name}`) return 'descending';
  return undefined;
}

/** A heading sorts by its field, and in descending order if the table is sorted by it already. */
function heading(field: Field, index: number, firstSortKey: string | undefined, relink: Relink): Markup {
  const direction = sortDirection(field, firstSortKey);
  const sortState = direction && markup` aria-sort="${direction}"`;
  const sortby = direction === 'ascending' ? `-${field.name}` : field.name;
  const sortLink = markup`<a id="sort-${index}" data-swap href="${relink({ sortby })}">${field.name}</a>`;
  const content = field.column.type === 'binary' ? field.name : sortLink;
  return markup`<th scope="col"${alignment(field)}${sortState}>${content}</th>`;
}

function row({ id, values, bounds }: FeatureRecord, fields: readonly Field[], address: string): Markup {
  const boundsAttribute = bounds && markup` data-bounds="${bounds.join()}"`;
  const cells = fields.map(
    (field, i) => markup`<td${alignment(field)}>${shownValue(values[i], field, CELL_LENGTH)}</td>`,
  );
  return markup`<tr data-id="${id}"${boundsAttribute}>
<th scope="row"><a data-details href="${address}">${id}</a></th>
${cells}</tr>\n`;
}

/** A link to the page at an offset. With no offset there is no such page, and the button is greyed out. */
function pageButton(rel: string, label: string, offset: number | undefined, relink: Relink): Markup {
  if (offset === undefined) return markup`<span class="button off">${label}</span>`;
  const address = relink({ offset: offset === 0 ? undefined : offset });
  return markup`<a id="page-${rel}" class="button" rel="${rel}" data-swap href="${address}">${label}</a>`;
}

function toolbar({ summary, records, limit }: Results, offset: number, relink: Relink): Markup {
  const end = offset + records.length;
  const range = records.length > 0 && `${formatNumber(offset + 1)}–${formatNumber(end)} of `;
  const previous = pageButton('prev', 'Previous', offset > 0 ? Math.max(0, offset - limit) : undefined, relink);
  const next = pageButton('next', 'Next', summary.more ? end : undefined, relink);
  return markup`<div class="toolbar"><p role="status">${range}<strong>${counted(summary.matched ?? end, 'feature')}</strong></p>
<nav aria-label="Pages">${previous} ${next}</nav></div>`;
}

export function resultsTable(request: ApiRequest, { definition }: Layer, results: Results): Markup {
  const { records, fields } = results;
  const addresses = request.addresses.local();
  const offset = read(request.values, 'offset') ?? 0;
  const [firstSortKey] = read(request.values, 'sortby') ?? [];
  const relink: Relink = (changes) =>
    addresses.items(definition, { f: 'html', cursor: undefined, offset: undefined, ...changes });
  const headings = fields.map((field, index) => heading(field, index, firstSortKey, relink));
  const rows = records.map((record) =>
    row(record, fields, addresses.feature(definition, record.id ?? '', { f: 'html' })),
  );
  return markup`${toolbar(results, offset, relink)}
<div class="scroll" tabindex="0" role="region" aria-label="Features"><table class="features">
<thead><tr><th scope="col">Feature</th>${headings}</tr></thead>
<tbody>${rows}</tbody></table></div>`;
}
