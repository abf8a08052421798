// The page for converting a file. Its form works as it is; the browser's script adds a preview and a progress bar.
import type { OutputFormat } from '../../shared/query/format.js';
import { markup } from '../../shared/xml-text.js';
import type { Outcome } from '../protocols/core/context.js';
import type { ApiRequest } from '../protocols/ogcapi/request.js';
import { options } from './elements.js';
import { exportInputs } from './export-inputs.js';
import { mapElement, page } from './layout.js';

export function convertPage(request: ApiRequest, formats: readonly OutputFormat[]): Outcome {
  const addresses = request.addresses.local();
  const megabytes = Math.floor(request.context.settings.maxUploadSize / 2 ** 20);
  const content = markup`<h1>Convert a file</h1>
<p class="lead">GeoJSON, GeoPackage, Shapefile, FlatGeobuf, CSV, KML, GML, GPX and more, up to ${megabytes} MB. Nothing that you send is kept.</p>
<form id="convert" method="post" enctype="multipart/form-data" action="${addresses.server('/convert')}" data-inspect="${addresses.server('/convert/inspect')}">
<div class="split"><div>
<label id="drop" class="drop">Drop files here, or choose them<small>One file, a zip, or all parts of a Shapefile</small><input type="file" name="file" multiple required></label>
<progress id="progress" max="1" aria-label="Upload" hidden></progress>
<p id="convert-error" class="error" role="alert"></p>
${mapElement(request, {})}</div>
<div class="side"><div class="card grid">
<label>Format<select name="format">${options(formats.map(({ name }) => name))}</select></label>
<label>Layer<select name="layer">${options([{ value: '', label: 'All' }])}</select></label>
<label>To CRS<input name="t_srs" placeholder="as it is" list="systems"></label>
<label>From CRS<input name="s_srs" placeholder="as the file says" list="systems"></label>
<datalist id="systems">${options(['EPSG:4326', 'EPSG:3857'])}</datalist>
<label>Filter<input name="filter" placeholder="CQL2"></label>
<label>Encoding<input name="encoding" placeholder="detected"></label>
${exportInputs(formats)}<button class="wide">Convert and download</button></div>
<div id="found" aria-live="polite"></div></div></div>
</form>`;
  return page(request, { title: 'Convert', content, hasMap: true });
}
