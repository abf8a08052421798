import { byId, fetchPage, filledValues, followFormat } from './dom.js';
import { LayerMap } from './layer-map.js';
import { toMercator } from './map.js';

/** The server lays the page out; these are the parts that depend on the selection. */
const SWAPPED = ['results', 'filter-state', 'filter-error', 'download-state', 'addresses'];

function addressOf(form: HTMLFormElement): string {
  return `${form.action}?${new URLSearchParams(filledValues(form) as string[][])}`;
}

class LayerPage {
  private readonly form = byId<HTMLFormElement>('filter-form');
  private readonly filter = byId<HTMLTextAreaElement>('filter');
  private readonly map?: LayerMap;
  private loading?: AbortController;
  private picked?: string;

  constructor() {
    const { form, filter } = this;
    const box = (text: string): void => {
      byId<HTMLInputElement>('bbox').value = text;
      form.requestSubmit();
    };
    if (byId('map')) this.map = new LayerMap(byId('map'), { pick: (id) => void this.pick(id), box });
    form.addEventListener('submit', (event) => (event.preventDefault(), void this.go(addressOf(form))));
    filter.addEventListener(
      'keydown',
      (event) => event.key === 'Enter' && !event.shiftKey && (event.preventDefault(), form.requestSubmit()),
    );
    addEventListener('popstate', () => void this.go(location.href, false));
    document.addEventListener('click', (event) => this.click(event));
    byId('details-close').addEventListener('click', () => void this.pick(undefined));
    const download = byId<HTMLFormElement>('download');
    download?.addEventListener('submit', (event) => (event.preventDefault(), void this.download(download)));
    if (download) followFormat(download.elements.namedItem('f') as HTMLSelectElement);
  }

  private click(event: MouseEvent): void {
    const target = (event.target as Element).closest<HTMLElement>(
      '[data-swap], [data-insert], [data-copy], tr[data-id]',
    );
    if (!target || event.ctrlKey || event.metaKey || event.shiftKey || getSelection()?.toString()) return;
    event.preventDefault();
    const { insert, copy, id, bounds } = target.dataset;
    if (insert !== undefined) {
      this.filter.setRangeText(`${insert} `, this.filter.selectionStart, this.filter.selectionEnd, 'end');
      this.filter.focus();
    } else if (copy !== undefined) {
      const input = byId<HTMLInputElement>(copy);
      input.select();
      navigator.clipboard?.writeText(input.value).then(
        () => (target.textContent = 'Copied'),
        () => {},
      );
    } else if (id !== undefined) {
      if (bounds) this.map?.show(toMercator(bounds));
      void this.pick(id).then(() => byId('details').focus());
    } else void this.go((target as HTMLAnchorElement).href);
  }

  private async go(address: string, isNew = true): Promise<void> {
    this.loading?.abort();
    const { signal } = (this.loading = new AbortController());
    const page = await fetchPage(address, signal).catch(() => undefined);
    if (signal.aborted) return;
    const error = page ? (page.querySelector('.error')?.textContent ?? '') : 'The server cannot be reached.';
    this.filter.setAttribute('aria-invalid', String(error !== ''));
    // After a mistake the last good selection stays in view.
    if (error || !page) return void (byId('filter-error').textContent = error);
    const focused = document.activeElement?.id;
    for (const id of SWAPPED) byId(id).replaceChildren(...page.getElementById(id)!.childNodes);
    for (const id of ['filter', 'bbox'])
      if (byId(id)) byId<HTMLInputElement>(id).value = new URL(address).searchParams.get(id) ?? '';
    if (focused) byId(focused)?.focus({ preventScroll: true });
    if (isNew) history.pushState(null, '', address + location.hash);
    this.markRow();
    await this.map?.load();
  }

  private markRow(): void {
    for (const row of document.querySelectorAll<HTMLElement>('tr[data-id]'))
      row.classList.toggle('marked', row.dataset.id === this.picked);
  }

  private async pick(id: string | undefined): Promise<void> {
    this.picked = id;
    this.map?.mark(id);
    this.markRow();
    if (id === undefined) return void (byId('details').hidden = true);
    const address = `${this.form.action}/${encodeURIComponent(id)}${new URL(byId<HTMLAnchorElement>('clear').href).search}`;
    const page = await fetchPage(address);
    if (this.picked !== id) return;
    Object.assign(byId('details-link'), { href: address, textContent: `Feature ${id}` });
    byId('details-body').replaceChildren(page.querySelector('#properties, .error') ?? '');
    byId('details').hidden = false;
  }

  /** One feature is tried first, so that a mistake in the options is shown here and not in place of the page. */
  private async download(form: HTMLFormElement): Promise<void> {
    const address = addressOf(form);
    const trial = await fetch(`${address}&limit=1`);
    byId('download-error').textContent = trial.ok ? '' : (await trial.json()).detail;
    if (trial.ok) Object.assign(document.createElement('a'), { href: address, download: '' }).click();
  }
}

export function startLayerPage(): void {
  new LayerPage();
}
