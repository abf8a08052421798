import { readFileSync, writeFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { text } from 'node:stream/consumers';
import { Command, InvalidArgumentError, Option } from 'commander';
import { explain } from '../shared/errors.js';
import type { Runtime } from '../server/runtime.js';
import {
  flagName,
  type SettingName,
  SETTINGS,
  type Settings,
  variableName,
  withDefaults,
} from '../server/settings/settings.js';
import { addExportOptions, type ExportFlags } from './export-flags.js';

const SOURCES = 'mapfiles; or data files, zips, folders and postgresql:// URLs';
const OFFLINE_SETTINGS: SettingName[] = ['cacheFolder', 'tempFolder'];

function addSettings(command: Command, names: readonly SettingName[]): Command {
  for (const name of names) {
    const { description, isSwitch, initial, parse } = SETTINGS[name];
    const shown = isSwitch || initial === undefined || initial === '' ? '' : ` (default: ${initial})`;
    const option = new Option(`--${flagName(name)}${isSwitch ? '' : ' <value>'}`, description + shown);
    const checked = (value: string): unknown => {
      try {
        return parse(value);
      } catch (error) {
        throw new InvalidArgumentError((error as Error).message);
      }
    };
    command.addOption(isSwitch ? option : option.argParser(checked));
  }
  return command;
}

/** A flag wins over its variable. */
function settingsOf(flags: Partial<Settings>): Settings {
  const fromEnvironment = Object.entries(SETTINGS).flatMap(([name, { parse }]) => {
    const value = process.env[variableName(name)];
    try {
      return value ? [[name, parse(value)]] : [];
    } catch (error) {
      throw new Error(`${variableName(name)}: ${(error as Error).message}`);
    }
  });
  return withDefaults({ ...Object.fromEntries(fromEnvironment), ...flags });
}

/** For a command that ends: it talks on standard error, and leaves standard output to its result. */
async function withRuntime(flags: Partial<Settings>, work: (runtime: Runtime) => Promise<void>): Promise<void> {
  const say = (prefix: string) => (message: string) => console.error(prefix + message);
  const settings = { ...settingsOf(flags), workers: 2, timeout: 2_000_000 };
  const runtime = await (
    await import('../server/runtime.js')
  ).Runtime.start(settings, { info: say(''), warn: say('warning: '), error: say('error: ') });
  try {
    await work(runtime);
  } finally {
    await runtime.pool.close();
  }
}

async function init(sources: string[], { output }: { output?: string }, runtime: Runtime): Promise<void> {
  const generated = await runtime.generate(sources, dirname(resolve(output ?? 'x')));
  // A mapfile gets shared and committed, so it names a variable where the password was.
  const mapfile = generated
    .replace(/(postgres(?:ql)?:\/\/[^:/@"]*:)[^@"]*@/g, '$1$${PGPASSWORD}@')
    .replace(/(password=)(?:'[^']*'|[^\s&"]+)/g, '$1$${PGPASSWORD}');
  if (mapfile !== generated) console.error('The password is left out: set PGPASSWORD when you serve this mapfile.');
  if (output === undefined) return void process.stdout.write(mapfile);
  try {
    writeFileSync(output, mapfile, { flag: 'wx' });
  } catch (error) {
    throw (error as NodeJS.ErrnoException).code === 'EEXIST'
      ? new Error(`${output} exists already, and is left as it is`)
      : error;
  }
  console.error(`Wrote ${output}. Serve it with: ogrserve serve ${output}`);
}

export async function run(argv: readonly string[]): Promise<void> {
  const { version, description } = JSON.parse(readFileSync(new URL('../../../package.json', import.meta.url), 'utf8'));
  const program = new Command('ogrserve').description(description).version(version).showHelpAfterError('Try --help.');
  const command = (name: string, summary: string, names = OFFLINE_SETTINGS): Command =>
    addSettings(program.command(name).description(summary), names);

  command('serve', 'serve maps over HTTP', Object.keys(SETTINGS) as SettingName[])
    .argument('<source...>', SOURCES)
    .addHelpText('after', '\nEach flag is also a variable: --max-body-size is OGRSERVE_MAX_BODY_SIZE.')
    .action(async (sources: string[], flags) => (await import('./serve.js')).serve(sources, settingsOf(flags)));
  command('check', 'open every source, and list what would be published and what is wrong')
    .argument('<source...>', SOURCES)
    .action((sources: string[], flags) =>
      withRuntime(flags, async (runtime) => {
        if (!(await (await import('./check.js')).check(sources, runtime))) process.exitCode = 1;
      }),
    );
  command('init', 'write a mapfile that publishes some data')
    .argument('<data...>', 'data files, zips, folders and postgresql:// URLs')
    .option('-o, --output <file>', 'where to write it; standard output by default')
    .action((sources: string[], flags) => withRuntime(flags, (runtime) => init(sources, flags, runtime)));
  addExportOptions(command('export', 'write one layer to a file'))
    .argument('<source>', 'a mapfile, a data file, a zip, a folder or a postgresql:// URL')
    .argument('[layer]', 'needed if there are several')
    .action((source: string, layer: string | undefined, flags: ExportFlags & Partial<Settings>) =>
      withRuntime(flags, async (runtime) => (await import('./export.js')).exportLayer(source, layer, flags, runtime)),
    );
  program
    .command('hash-password')
    .description('read a password from standard input, and print its hash for the access file')
    .action(async () =>
      console.log(
        await (
          await import('../server/http/access.js')
        ).hashPassword((await text(process.stdin)).replace(/\r?\n$/, '')),
      ),
    );
  program.command('setup').description('download or build GDAL and SQLite; --system-gdal uses the system’s GDAL');

  try {
    await program.parseAsync(argv);
  } catch (error) {
    console.error(`ogrserve: ${explain(error)}`);
    process.exit(1);
  }
}
