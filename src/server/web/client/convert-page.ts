import { byId, element, filledValues, followFormat } from './dom.js';
import { FeatureMap, readFeatures } from './map.js';

interface Inspected {
  readonly name: string;
  readonly count: number;
  readonly geometryType: string | null;
  readonly crs: string | null;
  readonly fields: readonly { name: string; type: string }[];
  readonly warnings: readonly string[];
  readonly preview?: { numberReturned: number };
}

/** fetch cannot tell how far an upload is. Gives undefined after a failure, which it shows. */
function upload(
  address: string,
  values: readonly (readonly [string, FormDataEntryValue])[],
): Promise<XMLHttpRequest | undefined> {
  const [bar, problem] = [byId<HTMLProgressElement>('progress'), byId('convert-error')];
  const body = new FormData();
  for (const [name, value] of values) body.append(name, value);
  const request = Object.assign(new XMLHttpRequest(), { responseType: 'blob' });
  Object.assign(bar, { hidden: false, value: 0 });
  problem.textContent = '';
  // With no value, the bar shows that the server is at work.
  request.upload.onprogress = ({ loaded, total }) =>
    loaded < total ? (bar.value = loaded / total) : bar.removeAttribute('value');
  return new Promise((resolve) => {
    request.onloadend = async () => {
      bar.hidden = true;
      if (request.status === 200) return resolve(request);
      const isOurs = request.getResponseHeader('content-type')?.includes('json');
      problem.textContent = isOurs ? JSON.parse(await request.response.text()).detail : 'The upload failed.';
      resolve(undefined);
    };
    request.open('POST', address);
    request.send(body);
  });
}

function card({ name, count, geometryType, crs, fields, warnings }: Inspected): HTMLElement {
  const facts = [
    `${count.toLocaleString('en')} features`,
    geometryType ?? 'No geometry',
    crs && crs.length < 30 ? crs : crs ? 'Its own CRS' : 'No CRS',
  ];
  const rows = fields.map((field) => element('tr', [element('th', field.name), element('td', field.type)]));
  const chips = element(
    'ul',
    facts.map((fact) => element('li', fact)),
    'chips',
  );
  return element(
    'section',
    [
      element('h2', name),
      chips,
      ...warnings.map((text) => element('p', text, 'warning')),
      element('table', rows, 'prose'),
    ],
    'card',
  );
}

function savedName(request: XMLHttpRequest): string {
  const header = request.getResponseHeader('content-disposition') ?? '';
  const exact = /filename\*=UTF-8''(.*)/.exec(header)?.[1];
  return exact ? decodeURIComponent(exact) : (/filename="(.*?)"/.exec(header)?.[1] ?? 'result');
}

export function startConvertPage(form: HTMLFormElement): void {
  const field = <Kind = HTMLInputElement>(name: string): Kind => form.elements.namedItem(name) as Kind;
  const map = new FeatureMap(byId('map'));
  followFormat(field<HTMLSelectElement>('format'));

  async function inspect(): Promise<void> {
    if (!field('file').files?.length) return;
    const reading = filledValues(form).filter(([name]) => ['file', 's_srs', 'encoding'].includes(name));
    const answer = await upload(form.dataset.inspect!, [...reading, ['preview', 'true']]);
    const layers: Inspected[] = answer ? JSON.parse(await answer.response.text()).layers : [];
    byId('found').replaceChildren(...layers.map(card));
    field<HTMLSelectElement>('layer').replaceChildren(
      new Option('All', ''),
      ...layers.map(({ name }) => new Option(name)),
    );
    const isPart = layers.some(({ preview, count }) => preview && preview.numberReturned < count);
    map.replace(
      layers.flatMap(({ preview }) => (preview ? readFeatures(preview) : [])),
      isPart ? 'The map shows only the first features.' : '',
    );
    map.show(map.features.getExtent() ?? []);
  }

  async function convert(): Promise<void> {
    const values = filledValues(form);
    const answer = await upload(form.action, values);
    if (!answer) return;
    const stem = field('file').files![0].name.replace(/\.[^.]*$/, '');
    const link = Object.assign(document.createElement('a'), { href: URL.createObjectURL(answer.response) });
    link.download = savedName(answer).replace(/^result(?=\.|$)/, () => stem);
    link.click();
    setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
  }

  for (const name of ['file', 's_srs', 'encoding']) field(name).addEventListener('change', () => void inspect());
  form.addEventListener('submit', (event) => (event.preventDefault(), void convert()));
  document.addEventListener('dragover', (event) => event.preventDefault());
  document.addEventListener('drop', (event) => {
    event.preventDefault();
    field('file').files = event.dataTransfer!.files;
    void inspect();
  });
}
