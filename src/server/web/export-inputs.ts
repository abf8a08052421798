// The "More options" part of the forms for downloading and converting.
import type { OutputFormat } from '../../shared/query/format.js';
import { type Markup, markup } from '../../shared/xml-text.js';
import { EXPORT_OPTION_NAMES, EXPORT_OPTIONS, type ExportOption } from '../catalog/export-options.js';
import { options } from './elements.js';

/** With `formatName`, the browser's script shows the input only while that format is chosen. */
function labelled(name: string, hint: string, input: Markup, formatName?: string): Markup {
  const formatAttribute = formatName && markup` data-format="${formatName}"`;
  return markup`<label${formatAttribute}><code>${name}</code>${input}<small>${hint}</small></label>\n`;
}

function optionalSelect(name: string, choices: readonly string[]): Markup {
  return markup`<select name="${name}">${options(['', ...choices])}</select>`;
}

function inputFor(name: string, schema: ExportOption<unknown>['schema']): Markup {
  if (schema.enum) return optionalSelect(name, schema.enum);
  if (schema.type === 'boolean') return markup`<input type="checkbox" name="${name}" value="true">`;
  return markup`<input name="${name}" inputmode="${schema.type === 'string' ? 'text' : 'decimal'}">`;
}

function creationInputs(format: OutputFormat): Markup[] {
  return Object.entries(format.choices).map(([key, choices]) => {
    const name = key.toLowerCase();
    return labelled(name, `For ${format.name} only.`, optionalSelect(name, choices), format.name);
  });
}

/** The creation options that these formats let clients choose, and the export options. */
export function exportInputs(formats: readonly OutputFormat[]): Markup {
  const ofFormats = formats.flatMap(creationInputs);
  const general = EXPORT_OPTION_NAMES.map((name) => {
    const { description, schema } = EXPORT_OPTIONS[name];
    return labelled(name, description, inputFor(name, schema));
  });
  return markup`<details class="wide"><summary>More options</summary><div class="options">${ofFormats}${general}</div></details>`;
}
