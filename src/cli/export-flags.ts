// The flags of `ogrserve export`. They are apart from the command, so that `--help` need not load it.
import type { Command } from 'commander';
import { EXPORT_OPTIONS } from '../server/catalog/export-options.js';
import { CONVERSION_FIELDS } from '../server/protocols/convert/conversion.js';

/** The flags that the command reads itself. It hands all others on to the conversion. */
export interface ExportFlags {
  readonly output: string;
  readonly overwrite?: boolean;
  readonly lco?: readonly string[];
  readonly dsco?: readonly string[];
}

/** Gathers the values of a flag that may be repeated. */
function collect(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

/** The flags have ogr2ogr's names, as the fields of `POST /convert` do. */
export function addExportOptions(command: Command): Command {
  command.requiredOption(
    '-o, --output <file>',
    'The file to write; its extension picks the format. - is standard output.',
  );
  command.option('--overwrite', 'Replaces the file if it exists.');
  for (const [name, description] of Object.entries(CONVERSION_FIELDS)) {
    const flags = name === 'format' ? '-f, --format' : `--${name}`;
    command.option(`${flags} <value>`, description);
  }
  for (const [name, { description, schema }] of Object.entries(EXPORT_OPTIONS)) {
    // Here the file gets its name from --output.
    if (name === 'filename') continue;
    command.option(schema.type === 'boolean' ? `--${name}` : `--${name} <value>`, description);
  }
  command.option('--lco <NAME=VALUE>', 'A layer creation option.', collect);
  command.option('--dsco <NAME=VALUE>', 'A dataset creation option.', collect);
  return command;
}
