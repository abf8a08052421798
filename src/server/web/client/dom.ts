export function byId<Kind extends HTMLElement = HTMLElement>(id: string): Kind {
  return document.getElementById(id) as Kind;
}

export function element(tag: string, content: string | Node[], className = ''): HTMLElement {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...(typeof content === 'string' ? [content] : content));
  return made;
}

/** One of our own pages, to take parts from. */
export async function fetchPage(address: string, signal?: AbortSignal): Promise<Document> {
  const response = await fetch(address, { headers: { 'X-Swap': '1' }, signal });
  return new DOMParser().parseFromString(await response.text(), 'text/html');
}

/** A form's values without its empty boxes. */
export function filledValues(form: HTMLFormElement): [string, FormDataEntryValue][] {
  return [...new FormData(form)].filter(([, value]) => value !== '');
}

/** Shows a format's own options only while that format is chosen. */
export function followFormat(select: HTMLSelectElement): void {
  const update = (): void => {
    for (const label of select.form!.querySelectorAll<HTMLElement>('[data-format]')) {
      label.hidden = label.querySelector('select')!.disabled = label.dataset.format !== select.value;
    }
  };
  select.addEventListener('change', update);
  update();
}
