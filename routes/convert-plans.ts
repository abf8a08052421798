// Works out the answers under /convert: the page, the conversion of an upload, and its inspection.
import { chosenFormat, conversionQuery } from '../src/server/protocols/convert/conversion.js';
import { inspectUpload } from '../src/server/protocols/convert/inspect.js';
import { openUpload, type UploadedLayer } from '../src/server/protocols/convert/upload.js';
import { required } from '../src/server/protocols/core/parameters.js';
import { OPERATIONS } from '../src/server/protocols/ogcapi/operations.js';
import { convertPage } from '../src/server/web/convert-page.js';
import { findNamed } from '../src/shared/names.js';
import type { OutputFormat } from '../src/shared/query/format.js';
import { apiRequest } from './api-request.js';
import type { Message, Plan, Site, Upload } from './plan.js';

const MAX_WARNINGS_LENGTH = 2000;
const NOT_STORED = { 'cache-control': 'no-store' };

/** The built-in formats in their order, each replaced by the default map's of the same name, and then its others. */
function conversionFormats(site: Site): OutputFormat[] {
  const [defaultMap] = site.maps();
  const mapFormats = defaultMap.formats();
  const builtIn = site.builtInFormats.map((format) => findNamed(mapFormats, format.name) ?? format);
  return [...new Set([...builtIn, ...mapFormats])];
}

function uploadOf({ upload }: Message): Upload {
  if (!upload) throw new Error('this plan needs an upload');
  return upload;
}

function warningsHeader(layers: readonly UploadedLayer[]): Record<string, string> {
  const warnings = layers.flatMap((layer) => layer.warnings).join('; ');
  if (!warnings) return {};
  const printableAscii = warnings.replace(/[^ -~]/g, '?');
  return { 'ogrserve-warnings': printableAscii.slice(0, MAX_WARNINGS_LENGTH) };
}

export async function planConvertPage(message: Message, site: Site): Promise<Plan> {
  const request = apiRequest(message, site, OPERATIONS.landing);
  return { outcome: convertPage(request, conversionFormats(site)) };
}

export async function planConversion(message: Message, site: Site): Promise<Plan> {
  const { folder, fields } = uploadOf(message);
  const workers = site.workers();
  const format = chosenFormat(conversionFormats(site), required(fields, 'format'));
  const layers = await openUpload(folder, fields, workers);
  const query = await conversionQuery(layers, fields, format, workers);
  return { outcome: { query, headers: { ...NOT_STORED, ...warningsHeader(layers) } } };
}

export async function planInspection(message: Message, site: Site): Promise<Plan> {
  const { folder, fields } = uploadOf(message);
  const workers = site.workers();
  const layers = await openUpload(folder, fields, workers);
  const body = JSON.stringify(await inspectUpload(layers, fields, workers));
  return { outcome: { contentType: 'application/json; charset=utf-8', body, headers: NOT_STORED } };
}
