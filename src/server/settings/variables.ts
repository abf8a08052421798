// Reads settings from environment variables, and finds the variables that look like settings but are none.
import { explain } from '../../shared/errors.js';
import { SETTING_NAMES, SETTINGS, type Settings, variableName } from './settings.js';
import { didYouMean, nearestName } from './suggest.js';

type Environment = Readonly<Record<string, string | undefined>>;

const PREFIX = /^OGRSERVE_/i;
/** `OGRSERVE_SYSTEM_GDAL` is read by setup. */
const KNOWN = [...SETTING_NAMES.map(variableName), 'OGRSERVE_SYSTEM_GDAL'];

/** What Kubernetes sets for each Service, and Docker for each link, whose name is or starts with `ogrserve`. */
const INJECTED_NAME = /_SERVICE_(?:HOST$|PORT)|_PORT_\d+_(?:TCP|UDP|SCTP)|_ENV_|_NAME$/;
const INJECTED_ADDRESS = /^(?:tcp|udp|sctp):\/\//;

/** `OGRSERVE_PORT=tcp://10.0.0.7:8080` is one of them, although it has the name of a setting. */
function isInjectedAddress(variable: string, value: string): boolean {
  return variable.endsWith('_PORT') && INJECTED_ADDRESS.test(value);
}

/** An empty variable counts as not set. */
export function settingsFromEnvironment(environment: Environment): Partial<Settings> {
  const settings: Record<string, unknown> = {};
  for (const name of SETTING_NAMES) {
    const variable = variableName(name);
    const value = environment[variable];
    if (!value || isInjectedAddress(variable, value)) continue;
    try {
      settings[name] = SETTINGS[name].parse(value);
    } catch (error) {
      throw new Error(`${variable}: ${explain(error)}`);
    }
  }
  return settings;
}

function warningOf(variable: string): string {
  const nearest = nearestName(variable.replace(PREFIX, ''), SETTING_NAMES);
  return `the variable ${variable} is no setting, and is ignored${didYouMean(nearest && variableName(nearest))}`;
}

/** A warning for each `OGRSERVE_` variable that nothing reads. `texts` may use any variable, as `${NAME}`. */
export function strayVariableWarnings(environment: Environment, texts: readonly string[]): string[] {
  function isStray(variable: string): boolean {
    const value = environment[variable];
    if (!value || !PREFIX.test(variable) || KNOWN.includes(variable)) return false;
    if (INJECTED_NAME.test(variable) || isInjectedAddress(variable, value)) return false;
    return !texts.some((text) => text.includes(`\${${variable}}`));
  }
  return Object.keys(environment).filter(isStray).map(warningOf);
}
