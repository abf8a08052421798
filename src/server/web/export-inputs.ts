import { type Markup, markup } from '../../shared/xml-text.js';
import { EXPORT_OPTION_NAMES, EXPORT_OPTIONS } from '../catalog/export-options.js';
import type { OutputFormat } from '../../shared/query/format.js';
import { options } from './layout.js';

function labelled(name: string, hint: string, input: Markup, format?: string): Markup {
  return markup`<label${format && markup` data-format="${format}"`}><code>${name}</code>${input}<small>${hint}</small></label>\n`;
}

/** The export options, and the creation options that formats let clients choose. */
export function exportInputs(formats: readonly OutputFormat[]): Markup {
  const general = EXPORT_OPTION_NAMES.map((name) => {
    const { description, schema } = EXPORT_OPTIONS[name];
    const input = schema.enum
      ? markup`<select name="${name}">${options(['', ...schema.enum])}</select>`
      : schema.type === 'boolean'
        ? markup`<input type="checkbox" name="${name}" value="true">`
        : markup`<input name="${name}" inputmode="${schema.type === 'string' ? 'text' : 'decimal'}">`;
    return labelled(name, description, input);
  });
  const own = formats.flatMap(({ name: format, choices }) =>
    Object.entries(choices).map(([key, values]) =>
      labelled(
        key.toLowerCase(),
        `For ${format} only.`,
        markup`<select name="${key.toLowerCase()}">${options(['', ...values])}</select>`,
        format,
      ),
    ),
  );
  return markup`<details class="wide"><summary>More options</summary><div class="options">${own}${general}</div></details>`;
}
