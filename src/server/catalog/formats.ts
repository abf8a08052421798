// Reads the OUTPUTFORMAT blocks of a mapfile.
import { explain } from '../../shared/errors.js';
import { findNamed, safeFileName } from '../../shared/names.js';
import type { Driver, Inventory, OutputFormat } from '../../shared/query/format.js';
import { isOn } from '../../shared/spellings.js';
import { MapfileError, optionsOf, type Place, type Statement, textOf } from '../mapfile/syntax.js';
import { withDefaults } from '../settings/settings.js';
import { EXPORT_OPTION_NAMES, isCreationOption, readExportOptions } from './export-options.js';
import { splitList } from './metadata.js';

export type Warn = (place: Place, message: string) => void;

type FormatOption = ReturnType<typeof optionsOf>[number];

/** One OUTPUTFORMAT's FORMATOPTIONs, and the means to object to them. */
class FormatBlock {
  private readonly options: readonly FormatOption[];

  constructor(
    private readonly statement: Statement,
    private readonly name: string | undefined,
    private readonly onWarning: Warn,
  ) {
    this.options = optionsOf(statement, 'FORMATOPTION');
  }

  warn(message: string): void {
    this.onWarning(this.statement, `format ${this.name}: ${message}`);
  }

  refusal(message: string, place: Place = this.statement): MapfileError {
    return new MapfileError(place, `format ${this.name} is not offered: ${message}`);
  }

  /** Of several options with one key, the last counts. */
  option(key: string): FormatOption | undefined {
    return this.options.findLast((option) => option.key === key);
  }

  /** The options whose keys start with a prefix, by the rest of their keys. */
  withPrefix(prefix: string): Record<string, string> {
    const options = this.options.filter(({ key }) => key.startsWith(prefix));
    return Object.fromEntries(options.map(({ key, value }) => [key.slice(prefix.length), value]));
  }

  /** The first choice is the default. */
  oneOf<Choice extends string>(key: string, choices: readonly Choice[]): Choice {
    const given = this.option(key);
    if (!given) return choices[0];
    const chosen = choices.find((choice) => choice === given.value.trim().toLowerCase());
    if (!chosen) throw this.refusal(`${key} must be one of ${choices.join(', ')}`, given.place);
    return chosen;
  }
}

/** The map's own formats, then the built-in ones that it does not redefine. */
export function withBuiltInFormats(own: readonly OutputFormat[], { formats }: Inventory): OutputFormat[] {
  return [...own, ...formats.filter((format) => !findNamed(own, format.name))];
}

/** An OUTPUTFORMAT; undefined for one that draws or fills in a template. */
export function readFormat(statement: Statement, drivers: readonly Driver[], warn: Warn): OutputFormat | undefined {
  const statedDriver = textOf(statement, 'DRIVER') ?? '';
  const driverName = /^OGR\/(.+)$/i.exec(statedDriver)?.[1];
  const name = textOf(statement, 'NAME') ?? driverName;
  const block = new FormatBlock(statement, name, warn);
  if (/^template$/i.test(statedDriver)) block.warn('templates are not supported, so it is not offered');
  if (driverName === undefined || name === undefined) return undefined;

  const driver = findNamed(drivers, driverName);
  if (!driver) {
    const remedy = 'For more drivers, run "ogrserve setup --system-gdal" or use Docker';
    throw block.refusal(`this GDAL cannot write ${driverName}. ${remedy}`);
  }

  const wantedStorage = block.oneOf('STORAGE', ['filesystem', 'memory', 'stream']);
  const statedForm = block.oneOf('FORM', ['zip', 'simple', 'multipart']);
  const form = wantedStorage === 'stream' && !driver.needsSidecars ? 'simple' : statedForm;
  const filename = readFilename(block, form);
  if (form === 'simple' && driver.needsSidecars) {
    block.warn('FORM=simple leaves out files that hold data; use FORM=zip');
  }
  const mimeType = textOf(statement, 'MIMETYPE') ?? (form === 'zip' ? 'application/zip' : 'application/octet-stream');
  if (/[^ -~]/.test(mimeType)) throw block.refusal('MIMETYPE must be printable ASCII');

  const format: OutputFormat = {
    name,
    driver: driver.name,
    mimeType,
    form,
    filename,
    choices: readChoices(block),
    storage: possibleStorage(block, wantedStorage, driver),
    datasetOptions: block.withPrefix('DSCO:'),
    layerOptions: block.withPrefix('LCO:'),
    useFeatureId: isOn(block.option('USE_FEATUREID')?.value),
    guardFormulas: isOn(block.option('GUARD_FORMULAS')?.value, true),
    exportDefaults: readExportDefaults(block),
  };
  checkExportDefaults(block, format);
  return format;
}

function readFilename(block: FormatBlock, form: OutputFormat['form']): string {
  const given = block.option('FILENAME');
  if (!given) return form === 'zip' ? 'result.zip' : 'result.dat';
  const isPlain = safeFileName(given.value) === given.value;
  if (!isPlain) throw block.refusal('FILENAME must be a plain name, not a path', given.place);
  return given.value;
}

function possibleStorage(block: FormatBlock, wanted: OutputFormat['storage'], driver: Driver): OutputFormat['storage'] {
  const isPossible = { filesystem: true, memory: driver.writesToMemory, stream: driver.streams };
  if (isPossible[wanted]) return wanted;
  block.warn(`the ${driver.name} driver cannot work with STORAGE=${wanted}, so it writes to disk`);
  return 'filesystem';
}

function readChoices(block: FormatBlock): OutputFormat['choices'] {
  const choices: Record<string, string[]> = {};
  for (const [key, values] of Object.entries(block.withPrefix('ALLOW:'))) {
    if (!isCreationOption(key)) throw block.refusal('ALLOW: takes LCO:NAME=a,b or DSCO:NAME=a,b');
    choices[key] = splitList(values);
  }
  return choices;
}

function readExportDefaults(block: FormatBlock): OutputFormat['exportDefaults'] {
  const defaults: Record<string, string> = {};
  for (const name of EXPORT_OPTION_NAMES) {
    const given = block.option(name.toUpperCase());
    // FILENAME is the format's own.
    if (given && name !== 'filename') defaults[name] = given.value;
  }
  return defaults;
}

/** Reads the defaults as a request with no options would, so that a bad one is found when the mapfile loads. */
function checkExportDefaults(block: FormatBlock, format: OutputFormat): void {
  try {
    readExportOptions(() => undefined, withDefaults(), format);
  } catch (error) {
    throw block.refusal(explain(error));
  }
}
