import { type Markup, markup, type MarkupValue } from '../../shared/xml-text.js';
import { describe } from '../protocols/ogcapi/description.js';
import type { ApiRequest } from '../protocols/ogcapi/request.js';
import type { Outcome } from '../protocols/core/context.js';
import type { Settings } from '../settings/settings.js';

export interface Page {
  readonly title: string;
  readonly content: MarkupValue;
  /** The address of the same resource as JSON. */
  readonly json?: string;
  readonly hasMap?: boolean;
  readonly status?: number;
}

/** Nothing runs or loads but our own files, and the tiles that the operator chose. */
function policy({ tileUrl }: Settings): string {
  const tiles = /^https?:\/\/[^/\s;,]+/.exec(tileUrl ?? '')?.[0].replace(/\{[^{}]*\}[^.]*/, '*') ?? '';
  return `default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data: ${tiles}; connect-src 'self'; form-action 'self'; base-uri 'none'`;
}

export function page(request: ApiRequest, { title, content, json, hasMap, status }: Page): Outcome & { body: string } {
  const { context } = request;
  const addresses = request.addresses.local();
  const site = describe(context.map).title;
  const asset = (name: string): string => addresses.server(`/assets/${name}`).split('?')[0];
  const body = markup`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title === site ? site : `${title} · ${site}`}</title>
<link rel="icon" href="${asset('icon.svg')}">
<link rel="stylesheet" href="${asset('site.css')}">
${json && markup`<link rel="alternate" type="application/json" href="${json}">`}
${hasMap && markup`<script type="module" src="${asset('site.js')}"></script>`}
</head>
<body>
<a class="skip" href="#main">Skip to the content</a>
<header class="bar">
<a class="brand" href="${addresses.api('/collections', { f: 'html' })}">${site}</a>
<nav aria-label="Site">
<a href="${addresses.api('/collections', { f: 'html' })}">Layers</a>
${context.settings.allowUploads && markup`<a href="${addresses.server('/convert')}">Convert</a>`}
<a href="${addresses.api('/api', { f: 'html' })}">API</a>
${json && markup`<a href="${json}">JSON</a>`}
</nav>
</header>
<main id="main">
${content}
</main>
</body>
</html>
`.text;
  return {
    status,
    body,
    contentType: 'text/html; charset=utf-8',
    headers: { 'content-security-policy': policy(context.settings) },
  };
}

/** Where the script puts a map. `data` becomes its data attributes. */
export function mapElement(
  { context: { settings }, addresses }: ApiRequest,
  data: Readonly<Record<string, string | undefined>>,
): Markup {
  const all = {
    ...data,
    world: addresses.local().server('/assets/world.json').split('?')[0],
    tiles: settings.tileUrl,
    credit: settings.tileAttribution,
  };
  const attributes = Object.entries(all).map(
    ([name, value]) => value !== undefined && markup` data-${name}="${value}"`,
  );
  return markup`<div class="map-frame needs-script"><div id="map" class="map" tabindex="0" role="application" aria-label="Map. Arrow keys pan; plus and minus zoom."${attributes}></div>
<p id="map-note" class="map-note" role="status"></p></div>`;
}

/** A GET form drops its address's query, so these carry it. */
export function hiddenInputs(values: Iterable<readonly [string, string]>): Markup[] {
  return [...values].map(([name, value]) => markup`<input type="hidden" name="${name}" value="${value}">`);
}

export function options(values: readonly (string | readonly [value: string, label: string])[]): Markup[] {
  return values.map((entry) =>
    typeof entry === 'string'
      ? markup`<option>${entry}</option>`
      : markup`<option value="${entry[0]}">${entry[1]}</option>`,
  );
}

export function counted(count: number, noun: string): string {
  return `${count.toLocaleString('en')} ${noun}${count === 1 ? '' : 's'}`;
}

/** A table that can scroll sideways, also by keyboard. */
export function table(label: string, head: readonly string[], rows: readonly (readonly MarkupValue[])[]): Markup {
  return markup`<div class="scroll" tabindex="0" role="region" aria-label="${label}"><table class="prose">
<thead><tr>${head.map((name) => markup`<th scope="col">${name}</th>`)}</tr></thead>
<tbody>${rows.map((row) => markup`<tr>${row.map((cell) => markup`<td>${cell}</td>`)}</tr>\n`)}</tbody></table></div>`;
}
