// Writes the tables of the manual that come from tables in the code. With --check, it only says if they are out of date.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { format, resolveConfig } from 'prettier';
import { CONVERSION_FIELDS } from '../dist/src/server/protocols/convert/conversion.js';
import { EXPORT_OPTIONS } from '../dist/src/server/catalog/export-options.js';
import { flagName, SETTINGS } from '../dist/src/server/settings/settings.js';

const BY_MACHINE = {
  workers: 'cores + 1',
  cacheFolder: '`~/.cache/ogrserve`',
  tempFolder: "`MS_TEMPPATH`, else the system's",
};

function shownDefault(name, { initial, isSwitch, parse }) {
  if (isSwitch) return 'off';
  if (BY_MACHINE[name] || initial === undefined || initial === '') return BY_MACHINE[name] ?? '';
  const unit = /size/.test(String(parse)) && ['gb', 'mb', 'kb'].find((_, at) => initial % 1024 ** (3 - at) === 0);
  return `\`${unit ? initial / parse(`1${unit}`) + unit : initial}\``;
}

const values = ({ type, enum: choices }) =>
  choices?.join(', ') ?? { boolean: 'true, false', string: 'text' }[type] ?? type;
const TABLES = {
  'settings.md': {
    Flag: Object.entries(SETTINGS).map(([name, setting]) => [
      `--${flagName(name)}`,
      shownDefault(name, setting),
      setting.description,
    ]),
  },
  'export.md': {
    Option: Object.entries(EXPORT_OPTIONS).map(([name, { schema, description }]) => [
      name,
      values(schema),
      description,
    ]),
    Field: Object.entries(CONVERSION_FIELDS),
  },
};

for (const [name, tables] of Object.entries(TABLES)) {
  const path = join(import.meta.dirname, '../docs', name);
  const before = readFileSync(path, 'utf8');
  const rewrite = (text, [heading, rows]) =>
    text.replace(
      new RegExp(String.raw`^(\| ${heading} .*\n.*\n)(\|.*\n)*`, 'm'),
      (_, head) => head + rows.map(([key, ...cells]) => `| \`${key}\` | ${cells.join(' | ')} |\n`).join(''),
    );
  const after = await format(Object.entries(tables).reduce(rewrite, before), {
    ...(await resolveConfig(path)),
    filepath: path,
  });
  if (!process.argv.includes('--check')) writeFileSync(path, after);
  else if (after !== before) throw new Error(`docs/${name} is out of date: run "npm run docs"`);
}
