// The page of one feature. A layer's page also fetches it, to show its table of properties beside the map.
import { markup } from '../../shared/xml-text.js';
import type { Layer } from '../catalog/model.js';
import type { Outcome } from '../protocols/core/context.js';
import { describe } from '../protocols/ogcapi/description.js';
import type { ApiRequest } from '../protocols/ogcapi/request.js';
import { missingFeature, selectItem } from '../protocols/ogcapi/selection.js';
import { mapElement, page } from './layout.js';
import { shownValue, withMapBounds } from './results-table.js';

export async function featurePage(request: ApiRequest, layer: Layer, id: string): Promise<Outcome> {
  const query = withMapBounds(selectItem(request, layer, id));
  const found = await request.context.records({ layers: [query], limit: 1 });
  const [record] = found.layers[0];
  if (!record) throw missingFeature(layer, id);

  const { title } = describe(layer);
  const addresses = request.addresses.local();
  const inFormat = (f: string): string => addresses.feature(layer.definition, id, { f });
  const map = record.bounds && mapElement(request, { feature: inFormat('json'), extent: record.bounds.join() });
  const rows = query.fields.map(
    (field, i) => markup`<tr><th scope="row">${field.name}</th><td>${shownValue(record.values[i], field)}</td></tr>\n`,
  );
  const downloads = layer.formats.map(({ name }) => markup`<li><a href="${inFormat(name)}">${name}</a></li>`);
  const content = markup`<p class="crumb"><a href="${addresses.layer(layer.definition, '/items', { f: 'html' })}">${title}</a></p>
<h1>Feature ${id}</h1>
<div class="split">${map}
<div class="card"><table id="properties" class="prose"><tbody>${rows}</tbody></table>
${downloads.length > 0 && markup`<h2>Download</h2><ul class="chips">${downloads}</ul>`}</div></div>`;
  return page(request, { title: `${title} ${id}`, content, json: inFormat('json'), hasMap: true });
}
