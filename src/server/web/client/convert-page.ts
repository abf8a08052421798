// The page for converting a file: it shows what the chosen files hold, and how far their upload is.
import { byId, dataOf, element, formField, saveAs } from './dom.js';
import { filledValues, followFormat, type FormValue, takeOverSubmit } from './forms.js';
import { FeatureMap, readFeatures } from './map.js';

/** The fields that change how the files are read, and so what an inspection finds. */
const READING_FIELDS = ['file', 's_srs', 'encoding'];
/** A CRS of this length is a whole definition, and not a code. */
const CRS_DEFINITION_LENGTH = 30;
/** How long a converted file is kept in memory for the browser to save it. */
const KEEP_RESULT_MS = 60_000;

/** A layer in the answer of /convert/inspect. */
interface InspectedLayer {
  readonly name: string;
  readonly count: number;
  readonly geometryType: string | null;
  readonly crs: string | null;
  readonly fields: readonly { name: string; type: string }[];
  readonly warnings: readonly string[];
  readonly preview?: { numberReturned: number };
}

/** Posts with XMLHttpRequest, because fetch cannot tell how far an upload is. Resolves whether or not it succeeds. */
function postWithProgress(address: string, body: FormData): Promise<XMLHttpRequest> {
  const bar = byId('progress', HTMLProgressElement);
  bar.hidden = false;
  bar.value = 0;
  const request = new XMLHttpRequest();
  request.responseType = 'blob';
  request.upload.onprogress = ({ loaded, total }) => {
    // With no value, the bar shows that the server is at work.
    if (loaded >= total) bar.removeAttribute('value');
    else bar.value = loaded / total;
  };
  return new Promise((resolve) => {
    request.onloadend = () => {
      bar.hidden = true;
      resolve(request);
    };
    request.open('POST', address);
    request.send(body);
  });
}

async function jsonOf<Body>(request: XMLHttpRequest): Promise<Body> {
  return JSON.parse(await request.response.text());
}

async function failureMessage(request: XMLHttpRequest): Promise<string> {
  // An answer that is not JSON comes from a proxy, if there is an answer at all.
  const isProblemJson = request.getResponseHeader('content-type')?.includes('json');
  if (!isProblemJson) return 'The upload failed.';
  const { detail } = await jsonOf<{ detail: string }>(request);
  return detail;
}

/** Gives the finished request, or shows why it failed and gives undefined. */
async function upload(address: string, values: readonly FormValue[]): Promise<XMLHttpRequest | undefined> {
  const body = new FormData();
  for (const [name, value] of values) body.append(name, value);
  const problem = byId('convert-error');
  problem.textContent = '';
  const request = await postWithProgress(address, body);
  if (request.status === 200) return request;
  problem.textContent = await failureMessage(request);
  return undefined;
}

function crsLabel(crs: string | null): string {
  if (!crs) return 'No CRS';
  return crs.length < CRS_DEFINITION_LENGTH ? crs : 'Its own CRS';
}

function layerCard({ name, count, geometryType, crs, fields, warnings }: InspectedLayer): HTMLElement {
  const facts = [`${count.toLocaleString('en')} features`, geometryType ?? 'No geometry', crsLabel(crs)];
  const chips = facts.map((fact) => element('li', fact));
  const notes = warnings.map((text) => element('p', text, 'warning'));
  const rows = fields.map((field) => element('tr', [element('th', field.name), element('td', field.type)]));
  const content = [element('h2', name), element('ul', chips, 'chips'), ...notes, element('table', rows, 'prose')];
  return element('section', content, 'card');
}

function showPreviews(map: FeatureMap, layers: readonly InspectedLayer[]): void {
  const features = layers.flatMap(({ preview }) => (preview ? readFeatures(preview) : []));
  const isPartial = layers.some(({ preview, count }) => preview && preview.numberReturned < count);
  map.replace(features, isPartial ? 'The map shows only the first features.' : '');
  map.show(map.features.getExtent() ?? []);
}

function firstFile(form: HTMLFormElement): File | undefined {
  return formField(form, 'file', HTMLInputElement).files?.[0];
}

async function inspect(form: HTMLFormElement, map: FeatureMap): Promise<void> {
  if (!firstFile(form)) return;
  const values = filledValues(form).filter(([name]) => READING_FIELDS.includes(name));
  const answer = await upload(dataOf(form, 'inspect'), [...values, ['preview', 'true']]);
  const { layers } = answer ? await jsonOf<{ layers: InspectedLayer[] }>(answer) : { layers: [] };
  byId('found').replaceChildren(...layers.map(layerCard));
  const choices = layers.map(({ name }) => new Option(name));
  formField(form, 'layer', HTMLSelectElement).replaceChildren(new Option('All', ''), ...choices);
  showPreviews(map, layers);
}

/** The file name in an answer's Content-Disposition. */
function nameFromServer(request: XMLHttpRequest): string {
  const header = request.getResponseHeader('content-disposition') ?? '';
  const encoded = /filename\*=UTF-8''(.*)/.exec(header)?.[1];
  if (encoded) return decodeURIComponent(encoded);
  return /filename="(.*?)"/.exec(header)?.[1] ?? 'result';
}

async function convert(form: HTMLFormElement): Promise<void> {
  const answer = await upload(form.action, filledValues(form));
  if (!answer) return;
  // A result that has the server's default name is named after the upload.
  const stem = firstFile(form)?.name.replace(/\.[^.]*$/, '') ?? 'result';
  const filename = nameFromServer(answer).replace(/^result(?=\.|$)/, () => stem);
  const address = URL.createObjectURL(answer.response);
  saveAs(address, filename);
  setTimeout(() => URL.revokeObjectURL(address), KEEP_RESULT_MS);
}

export function startConvertPage(form: HTMLFormElement): void {
  const map = new FeatureMap(byId('map'));
  followFormat(form, 'format');
  takeOverSubmit(form, () => convert(form));
  for (const name of READING_FIELDS) {
    formField(form, name, HTMLInputElement).addEventListener('change', () => inspect(form, map));
  }

  // Files may be dropped anywhere on the page.
  document.addEventListener('dragover', (event) => event.preventDefault());
  document.addEventListener('drop', (event) => {
    event.preventDefault();
    if (!event.dataTransfer) return;
    formField(form, 'file', HTMLInputElement).files = event.dataTransfer.files;
    void inspect(form, map);
  });
}
