// A layer's page. When the selection changes, it fetches the server's page for the new one and swaps parts of it in,
// so that the map stays as it is.
import { byId, optionalById, saveAs } from './dom.js';
import { filledValues, followFormat, takeOverSubmit } from './forms.js';
import { LayerMap } from './layer-map.js';
import { toMercator } from './map.js';

/** The ids of the parts of the page that depend on the selection. */
const SWAPPED = ['results', 'filter-state', 'filter-error', 'download-state', 'addresses'];
/** The elements whose clicks are handled here. */
const CLICKABLE = '[data-swap], [data-insert], [data-copy], tr[data-id]';

/** One of our own pages, to take parts from. */
async function fetchPage(address: string, signal?: AbortSignal): Promise<Document> {
  const response = await fetch(address, { headers: { 'X-Swap': '1' }, signal });
  return new DOMParser().parseFromString(await response.text(), 'text/html');
}

/** The address that a GET form leads to, without its empty boxes. */
function addressOf(form: HTMLFormElement): string {
  const pairs = filledValues(form).map(([name, value]) => [name, String(value)]);
  return `${form.action}?${new URLSearchParams(pairs)}`;
}

/** One feature is tried first, so that a mistake in the options is shown in the form and not in place of the page. */
async function download(form: HTMLFormElement): Promise<void> {
  const address = addressOf(form);
  const trial = await fetch(`${address}&limit=1`);
  const problem = trial.ok ? undefined : await trial.json();
  byId('download-error').textContent = problem?.detail ?? '';
  if (trial.ok) saveAs(address);
}

async function copyToClipboard(input: HTMLInputElement, button: HTMLElement): Promise<void> {
  input.select();
  try {
    await navigator.clipboard.writeText(input.value);
    button.textContent = 'Copied';
  } catch {
    // There is no clipboard without HTTPS or permission. The text is selected, so it can be copied by hand.
  }
}

/** Takes over the parts of another page that depend on the selection, and keeps the focus where it was. */
function swapIn(page: Document, address: string): void {
  const focusedId = document.activeElement?.id;
  for (const id of SWAPPED) byId(id).replaceChildren(...byId(id, HTMLElement, page).childNodes);
  const { searchParams } = new URL(address);
  byId('filter', HTMLTextAreaElement).value = searchParams.get('filter') ?? '';
  const boxInput = optionalById('bbox', HTMLInputElement);
  if (boxInput) boxInput.value = searchParams.get('bbox') ?? '';
  if (focusedId) optionalById(focusedId, HTMLElement)?.focus({ preventScroll: true });
}

class LayerPage {
  private readonly filter = byId('filter', HTMLTextAreaElement);
  private readonly map?: LayerMap;
  /** Cancels the fetch of a selection when a newer one is asked for. */
  private loading?: AbortController;
  /** The id of the feature whose details are shown. */
  private pickedId?: string;

  constructor(private readonly form: HTMLFormElement) {
    const mapElement = optionalById('map', HTMLElement);
    if (!mapElement) return;
    this.map = new LayerMap(mapElement, {
      onPick: (id) => this.pick(id),
      onBox: (box) => {
        byId('bbox', HTMLInputElement).value = box;
        form.requestSubmit();
      },
    });
  }

  listen(): void {
    takeOverSubmit(this.form, () => this.showSelection(addressOf(this.form)));
    this.filter.addEventListener('keydown', (event) => {
      if (event.key !== 'Enter' || event.shiftKey) return;
      event.preventDefault();
      this.form.requestSubmit();
    });
    addEventListener('popstate', () => this.showSelection(location.href, { isFromHistory: true }));
    document.addEventListener('click', (event) => this.click(event));
    byId('details-close').addEventListener('click', () => this.pick(undefined));
  }

  private click(event: MouseEvent): void {
    const target = event.target instanceof Element ? event.target.closest<HTMLElement>(CLICKABLE) : null;
    // The browser keeps the clicks that open a new tab or window, and the one that ends a selection of text.
    const hasModifier = event.ctrlKey || event.metaKey || event.shiftKey;
    if (!target || hasModifier || getSelection()?.toString()) return;
    event.preventDefault();
    const { insert, copy, id, bounds } = target.dataset;
    if (insert !== undefined) this.insertInFilter(insert);
    else if (copy !== undefined) void copyToClipboard(byId(copy, HTMLInputElement), target);
    else if (id !== undefined) void this.pickRow(id, bounds);
    else if (target instanceof HTMLAnchorElement) void this.showSelection(target.href);
  }

  private insertInFilter(text: string): void {
    const { filter } = this;
    filter.setRangeText(`${text} `, filter.selectionStart, filter.selectionEnd, 'end');
    filter.focus();
  }

  private async showSelection(address: string, { isFromHistory = false } = {}): Promise<void> {
    this.loading?.abort();
    this.loading = new AbortController();
    const { signal } = this.loading;
    const page = await fetchPage(address, signal).catch(() => undefined);
    if (signal.aborted) return;

    const error = page ? (page.querySelector('.error')?.textContent ?? '') : 'The server cannot be reached.';
    this.filter.setAttribute('aria-invalid', String(error !== ''));
    if (error || !page) {
      // The last good selection stays in view.
      byId('filter-error').textContent = error;
      return;
    }
    swapIn(page, address);
    // The hash holds the map's view.
    if (!isFromHistory) history.pushState(null, '', address + location.hash);
    this.markPickedRow();
    await this.map?.load();
  }

  private markPickedRow(): void {
    for (const row of document.querySelectorAll<HTMLElement>('tr[data-id]')) {
      row.classList.toggle('marked', row.dataset.id === this.pickedId);
    }
  }

  private async pickRow(id: string, bounds: string | undefined): Promise<void> {
    if (bounds) this.map?.show(toMercator(bounds));
    await this.pick(id);
    byId('details').focus();
  }

  /** Marks a feature on the map and in the table, and shows its properties. With no id, it takes all that away. */
  private async pick(id: string | undefined): Promise<void> {
    this.pickedId = id;
    this.map?.mark(id);
    this.markPickedRow();
    if (id === undefined) {
      byId('details').hidden = true;
      return;
    }
    // The Clear link has just what every link must carry: the format, the API key and the substitutions.
    const { search } = new URL(byId('clear', HTMLAnchorElement).href);
    const address = `${this.form.action}/${encodeURIComponent(id)}${search}`;
    const page = await fetchPage(address);
    const wasOvertaken = this.pickedId !== id;
    if (wasOvertaken) return;

    const link = byId('details-link', HTMLAnchorElement);
    link.href = address;
    link.textContent = `Feature ${id}`;
    byId('details-body').replaceChildren(page.querySelector('#properties, .error') ?? '');
    byId('details').hidden = false;
  }
}

export function startLayerPage(filterForm: HTMLFormElement): void {
  new LayerPage(filterForm).listen();
  const downloadForm = optionalById('download', HTMLFormElement);
  if (!downloadForm) return;
  takeOverSubmit(downloadForm, () => download(downloadForm));
  followFormat(downloadForm, 'f');
}
