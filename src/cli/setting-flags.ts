// Reads the table of settings from flags and from environment variables.
import { type Command, InvalidArgumentError, Option } from 'commander';
import { flagName, type SettingName, SETTINGS, type Settings, withDefaults } from '../server/settings/settings.js';
import { settingsFromEnvironment } from '../server/settings/variables.js';
import { explain } from '../shared/errors.js';

/** Commander is told no default, since it could then not be told from a flag, and would win over a variable. */
function optionFor(name: SettingName): Option {
  const { description, isSwitch, initial, parse } = SETTINGS[name];
  const flag = `--${flagName(name)}`;
  if (isSwitch) return new Option(flag, description);

  const hasDefault = initial !== undefined && initial !== '';
  const help = hasDefault ? `${description} (default: ${initial})` : description;
  return new Option(`${flag} <value>`, help).argParser((value) => {
    try {
      return parse(value);
    } catch (error) {
      throw new InvalidArgumentError(explain(error));
    }
  });
}

export function addSettingFlags(command: Command, names: readonly SettingName[]): Command {
  for (const name of names) command.addOption(optionFor(name));
  return command;
}

/** A flag wins over its variable, and that over the default. */
export function settingsOf(flags: Partial<Settings>): Settings {
  return withDefaults({ ...settingsFromEnvironment(process.env), ...flags });
}
