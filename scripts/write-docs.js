// Writes the tables of the manual that come from tables in the code. With --check, it only says if they are out of date.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { format, resolveConfig } from 'prettier';
import { EXPORT_OPTIONS } from '../dist/src/server/catalog/export-options.js';
import { CONVERSION_FIELDS } from '../dist/src/server/protocols/convert/conversion.js';
import { flagName, SETTINGS } from '../dist/src/server/settings/settings.js';

/** The defaults that differ from one machine to the next, in words. */
const BY_MACHINE = {
  workers: 'cores (or CPU quota) + 1',
  cacheFolder: '`~/.cache/ogrserve`',
  tempFolder: "`MS_TEMPPATH`, else the system's",
};
/** The largest first. */
const UNITS = { gb: 1024 ** 3, mb: 1024 ** 2, kb: 1024 };
const TYPE_WORDS = { boolean: 'true, false', string: 'text' };

/** Whether a setting is a number of bytes. Only those take a unit. */
function isSize({ parse }) {
  try {
    return parse('1kb') === UNITS.kb;
  } catch {
    return false;
  }
}

/** A number of bytes, in the largest unit that divides it. */
function shownSize(bytes) {
  const unit = Object.keys(UNITS).find((name) => bytes % UNITS[name] === 0);
  return unit ? `${bytes / UNITS[unit]}${unit}` : bytes;
}

function shownDefault(name, setting) {
  const { initial, isSwitch } = setting;
  if (isSwitch) return 'off';
  if (BY_MACHINE[name]) return BY_MACHINE[name];
  if (initial === undefined || initial === '') return '';
  return `\`${isSize(setting) ? shownSize(initial) : initial}\``;
}

function shownValues({ type, enum: choices }) {
  return choices?.join(', ') ?? TYPE_WORDS[type] ?? type;
}

/** For each page, the rows of its tables, by the heading of their first column. */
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
      shownValues(schema),
      description,
    ]),
    Field: Object.entries(CONVERSION_FIELDS),
  },
};

/** A page with new rows in the table whose first column has this heading. */
function withRows(page, heading, rows) {
  const table = new RegExp(String.raw`^(\| ${heading} .*\n.*\n)(\|.*\n)*`, 'm');
  const lines = rows.map(([key, ...cells]) => `| \`${key}\` | ${cells.join(' | ')} |\n`);
  return page.replace(table, (_, head) => head + lines.join(''));
}

const onlyChecks = process.argv.includes('--check');
for (const [name, tables] of Object.entries(TABLES)) {
  const path = join(import.meta.dirname, '../docs', name);
  const before = readFileSync(path, 'utf8');
  let page = before;
  for (const [heading, rows] of Object.entries(tables)) page = withRows(page, heading, rows);
  const style = await resolveConfig(path);
  const after = await format(page, { ...style, filepath: path });
  if (!onlyChecks) writeFileSync(path, after);
  else if (after !== before) throw new Error(`docs/${name} is out of date: run "npm run docs"`);
}
