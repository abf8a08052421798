// The frame that every page of the site has, and the element that holds a page's map.
import { type Markup, markup, type MarkupValue } from '../../shared/xml-text.js';
import { withoutQuery } from '../protocols/ogcapi/addresses.js';
import { describe } from '../protocols/ogcapi/description.js';
import type { ApiRequest } from '../protocols/ogcapi/request.js';
import type { Settings } from '../settings/settings.js';

export interface Page {
  readonly title: string;
  readonly content: MarkupValue;
  /** The address of the same resource as JSON. */
  readonly json?: string;
  /** Only a page with a map loads the script. */
  readonly hasMap?: boolean;
  readonly status?: number;
}

/** The `Outcome` of a page. */
export interface PageOutcome {
  readonly status?: number;
  readonly body: string;
  readonly contentType: string;
  readonly headers: Readonly<Record<string, string>>;
}

/** The origin of the tiles, as a source in a policy. A subdomain such as `{a-c}` becomes `*`. */
function tileSource(tileUrl = ''): string {
  const origin = /^https?:\/\/[^/\s;,]+/.exec(tileUrl)?.[0] ?? '';
  return origin.replace(/\{[^{}]*\}[^.]*/, '*');
}

/** Nothing runs or loads but our own files, and the tiles that the operator chose. */
function contentSecurityPolicy({ tileUrl }: Settings): string {
  const directives = [
    "default-src 'none'",
    "script-src 'self'",
    "style-src 'self'",
    `img-src 'self' data: ${tileSource(tileUrl)}`,
    "connect-src 'self'",
    "form-action 'self'",
    "base-uri 'none'",
  ];
  return directives.join('; ');
}

/** Assets need no login, so their addresses carry no API key. */
function assetAddress({ addresses }: ApiRequest, name: string): string {
  return withoutQuery(addresses.local().server(`/assets/${name}`));
}

export function page(request: ApiRequest, { title, content, json, hasMap, status }: Page): PageOutcome {
  const { context } = request;
  const addresses = request.addresses.local();
  const site = describe(context.map).title;
  const home = addresses.api('/collections', { f: 'html' });
  const body = markup`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title === site ? site : `${title} · ${site}`}</title>
<link rel="icon" href="${assetAddress(request, 'icon.svg')}">
<link rel="stylesheet" href="${assetAddress(request, 'site.css')}">
${json && markup`<link rel="alternate" type="application/json" href="${json}">`}
${hasMap && markup`<script type="module" src="${assetAddress(request, 'site.js')}"></script>`}
</head>
<body>
<a class="skip" href="#main">Skip to the content</a>
<header class="bar">
<a class="brand" href="${home}">${site}</a>
<nav aria-label="Site">
<a href="${home}">Layers</a>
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
    headers: { 'content-security-policy': contentSecurityPolicy(context.settings) },
  };
}

/** Where the script puts a map. `data` becomes its data attributes. */
export function mapElement(request: ApiRequest, data: Readonly<Record<string, string | undefined>>): Markup {
  const { tileUrl, tileAttribution } = request.context.settings;
  const background = { world: assetAddress(request, 'world.json'), tiles: tileUrl, credit: tileAttribution };
  const attributes = Object.entries({ ...data, ...background })
    .filter(([, value]) => value !== undefined)
    .map(([name, value]) => markup` data-${name}="${value}"`);
  return markup`<div class="map-frame needs-script"><div id="map" class="map" tabindex="0" role="application" aria-label="Map. Arrow keys pan; plus and minus zoom."${attributes}></div>
<p id="map-note" class="map-note" role="status"></p></div>`;
}
