import type { Command } from 'commander';
import { CONVERSION_FIELDS } from '../server/protocols/convert/conversion.js';
import { EXPORT_OPTIONS } from '../server/catalog/export-options.js';

export interface ExportFlags {
  readonly output: string;
  readonly overwrite?: boolean;
  readonly lco?: readonly string[];
  readonly dsco?: readonly string[];
}

/** The flags have ogr2ogr's names, as the fields of `POST /convert` do. */
export function addExportOptions(command: Command): Command {
  const collect = (value: string, earlier: string[] = []): string[] => [...earlier, value];
  command.requiredOption(
    '-o, --output <file>',
    'The file to write; its extension picks the format. - is standard output.',
  );
  command.option('--overwrite', 'Replaces the file if it exists.');
  for (const [name, description] of Object.entries(CONVERSION_FIELDS))
    command.option(`${name === 'format' ? '-f, ' : ''}--${name} <value>`, description);
  for (const [name, { description, schema }] of Object.entries(EXPORT_OPTIONS)) {
    if (name !== 'filename') command.option(`--${name}${schema.type === 'boolean' ? '' : ' <value>'}`, description);
  }
  return command
    .option('--lco <NAME=VALUE>', 'A layer creation option.', collect)
    .option('--dsco <NAME=VALUE>', 'A dataset creation option.', collect);
}
