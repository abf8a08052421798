// Small pieces of HTML and text that several pages use.
import { hasAuthority } from '../../shared/query/crs-name.js';
import { type Markup, markup, type MarkupValue } from '../../shared/xml-text.js';
import type { Layer } from '../catalog/model.js';

/** An entry of a `<select>`. A string is both its value and its label. */
type Choice = string | { readonly value: string; readonly label: string };

export function formatNumber(number: number): string {
  return number.toLocaleString('en');
}

/** A count with its noun, such as "1 layer" or "2,000 features". */
export function counted(count: number, noun: string): string {
  return `${formatNumber(count)} ${noun}${count === 1 ? '' : 's'}`;
}

/** A GET form drops the query of its address, so these inputs carry it. */
export function hiddenInputs(values: Iterable<readonly [string, string]>): Markup[] {
  return [...values].map(([name, value]) => markup`<input type="hidden" name="${name}" value="${value}">`);
}

export function options(choices: readonly Choice[]): Markup[] {
  return choices.map((choice) => {
    if (typeof choice === 'string') return markup`<option>${choice}</option>`;
    return markup`<option value="${choice.value}">${choice.label}</option>`;
  });
}

function tableRow(cells: readonly MarkupValue[]): Markup {
  return markup`<tr>${cells.map((cell) => markup`<td>${cell}</td>`)}</tr>\n`;
}

/** A table that can scroll sideways, also by keyboard. */
export function table(label: string, head: readonly string[], rows: readonly (readonly MarkupValue[])[]): Markup {
  const headings = head.map((name) => markup`<th scope="col">${name}</th>`);
  return markup`<div class="scroll" tabindex="0" role="region" aria-label="${label}"><table class="prose">
<thead><tr>${headings}</tr></thead>
<tbody>${rows.map(tableRow)}</tbody></table></div>`;
}

/** A layer's geometry type, its CRS if that has a code, and its number of fields. */
export function layerFacts({ geometry, crs, fields }: Layer): Markup {
  const facts: string[] = [geometry?.type ?? 'No geometry'];
  if (crs && hasAuthority(crs)) facts.push(crs);
  facts.push(counted(fields.length, 'field'));
  return markup`<ul class="chips">${facts.map((fact) => markup`<li>${fact}</li>`)}</ul>`;
}
