// Finds and makes elements. The server writes the pages, so a missing element is a fault in our own code.

/** An element's class, such as `HTMLInputElement`. */
type ElementClass<Kind> = new () => Kind;

function expectElement<Kind>(found: unknown, kind: ElementClass<Kind>, name: string): Kind {
  if (found instanceof kind) return found;
  throw new Error(`The page has no ${kind.name} "${name}".`);
}

/** An element that the page always has. */
export function byId(id: string): HTMLElement;
export function byId<Kind>(id: string, kind: ElementClass<Kind>, page?: Document): Kind;
export function byId(id: string, kind: ElementClass<unknown> = HTMLElement, page = document): unknown {
  return expectElement(page.getElementById(id), kind, id);
}

/** An element that only some pages have. */
export function optionalById<Kind>(id: string, kind: ElementClass<Kind>): Kind | undefined {
  const found = document.getElementById(id);
  return found instanceof kind ? found : undefined;
}

export function formField<Kind>(form: HTMLFormElement, name: string, kind: ElementClass<Kind>): Kind {
  return expectElement(form.elements.namedItem(name), kind, name);
}

/** The value of a `data-` attribute that the element always has. */
export function dataOf(owner: HTMLElement, name: string): string {
  const value = owner.dataset[name];
  if (value === undefined) throw new Error(`The element "${owner.id}" has no data-${name}.`);
  return value;
}

export function element(tag: string, content: string | Node[], className = ''): HTMLElement {
  const made = document.createElement(tag);
  made.className = className;
  if (typeof content === 'string') made.append(content);
  else made.append(...content);
  return made;
}

/** Has the browser save what is at an address. With no name given, the response's own counts. */
export function saveAs(address: string, filename = ''): void {
  const link = document.createElement('a');
  link.href = address;
  link.download = filename;
  link.click();
}
