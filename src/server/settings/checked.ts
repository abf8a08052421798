// Checks what a program gives to the plugin. A name that is passed over in silence could leave the data open.
import { inspect } from 'node:util';
import { explain } from '../../shared/errors.js';
import { SETTING_NAMES, type SettingName, SETTINGS, type Settings, withDefaults } from './settings.js';
import { didYouMean, nearestName } from './suggest.js';

/** The plugin's own options, and those that Fastify reads for every plugin. */
const OPTION_NAMES = ['sources', 'settings', 'onReady', 'prefix', 'logLevel', 'logSerializers'];

/** A list, a Map or a promise that was not awaited would pass for an object with no entries. */
function isRecord(value: unknown): value is Record<string, unknown> {
  if (typeof value !== 'object' || value === null) return false;
  return !(Symbol.iterator in value) && !('then' in value);
}

function unknownName(given: object, names: readonly string[]): string | undefined {
  return Object.keys(given).find((name) => !names.includes(name));
}

function acceptedValue(name: SettingName, value: unknown): unknown {
  if (value === undefined || value === null) return undefined;
  try {
    return SETTINGS[name].accept(value);
  } catch (error) {
    // An object is not spelled out, since one that is given as `accessFile` would hold keys.
    throw new Error(`ogrserve: settings.${name}: ${explain(error)}, but got ${inspect(value, { depth: -1 })}`);
  }
}

/** The settings with their defaults, for which undefined and null stand. Text is read as the command reads it. */
export function checkedSettings(given: unknown): Settings {
  if (given === undefined || given === null) return withDefaults();
  if (!isRecord(given)) throw new Error('ogrserve: settings must be an object, such as { maxFeatures: 1000 }');
  const unknown = unknownName(given, SETTING_NAMES);
  if (unknown !== undefined) {
    throw new Error(`ogrserve: there is no setting ${unknown}${didYouMean(nearestName(unknown, SETTING_NAMES))}`);
  }
  const entries = SETTING_NAMES.map((name) => [name, acceptedValue(name, given[name])]);
  return withDefaults(Object.fromEntries(entries));
}

/** Checks all of the plugin's options but the content of `settings`. */
export function checkOptions(options: unknown): void {
  const given = isRecord(options) ? options : {};
  const unknown = unknownName(given, OPTION_NAMES);
  if (unknown !== undefined) {
    const nearest = nearestName(unknown, [...OPTION_NAMES, ...SETTING_NAMES]);
    const isSetting = nearest !== undefined && !OPTION_NAMES.includes(nearest);
    const meant = isSetting ? `settings.${nearest}` : nearest;
    throw new Error(`ogrserve: there is no option ${unknown}${didYouMean(meant)}`);
  }

  const { sources, onReady } = given;
  const isList = Array.isArray(sources) && sources.length > 0;
  if (!isList || !sources.every((source) => typeof source === 'string')) {
    throw new Error("ogrserve: sources must be a list of one or more paths or URLs as text, such as ['towns.map']");
  }
  if (onReady !== undefined && onReady !== null && typeof onReady !== 'function') {
    throw new Error('ogrserve: onReady must be a function');
  }
}
