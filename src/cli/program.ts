// The commands and their arguments. Each command's code is loaded only when it runs, so that starting stays quick.
import { readFileSync } from 'node:fs';
import { text } from 'node:stream/consumers';
import { Command } from 'commander';
import type { Log, Runtime } from '../server/runtime.js';
import { SETTING_NAMES, type SettingName, type Settings } from '../server/settings/settings.js';
import { explain } from '../shared/errors.js';
import { addExportOptions, type ExportFlags } from './export-flags.js';
import { addSettingFlags, settingsOf } from './setting-flags.js';

type Flags = Partial<Settings>;

const SOURCES_HELP = 'mapfiles; or data files, zips, folders and postgresql:// URLs';

/** The settings that are also flags of the commands that end: `check`, `init` and `export`. */
const OFFLINE_FLAGS: readonly SettingName[] = ['cacheFolder', 'tempFolder'];
/** Those commands need few workers and no deadline. This timeout is near the longest that a timer can hold. */
const OFFLINE_SETTINGS: Flags = { workers: 2, timeout: 2_000_000 };
/** They talk on standard error, and leave standard output to their result. */
const OFFLINE_LOG: Log = {
  info: (message) => console.error(message),
  warn: (message) => console.error(`warning: ${message}`),
  error: (message) => console.error(`error: ${message}`),
};

async function withRuntime(flags: Flags, work: (runtime: Runtime) => Promise<void>): Promise<void> {
  const settings = { ...settingsOf(flags), ...OFFLINE_SETTINGS };
  const { Runtime } = await import('../server/runtime.js');
  const runtime = await Runtime.start(settings, OFFLINE_LOG);
  try {
    await work(runtime);
  } finally {
    await runtime.close();
  }
}

async function runServe(sources: string[], flags: Flags): Promise<void> {
  const { serve } = await import('./serve.js');
  await serve(sources, settingsOf(flags));
}

function runCheck(sources: string[], flags: Flags): Promise<void> {
  return withRuntime(flags, async (runtime) => {
    const { check } = await import('./check.js');
    const isSound = await check(sources, runtime);
    if (!isSound) process.exitCode = 1;
  });
}

function runInit(sources: string[], flags: Flags & { output?: string }): Promise<void> {
  return withRuntime(flags, async (runtime) => {
    const { init } = await import('./init.js');
    await init(sources, flags.output, runtime);
  });
}

function runExport(source: string, layer: string | undefined, flags: Flags & ExportFlags): Promise<void> {
  return withRuntime(flags, async (runtime) => {
    const { exportLayer } = await import('./export.js');
    await exportLayer(source, layer, flags, runtime);
  });
}

async function runHashPassword(): Promise<void> {
  const { hashPassword } = await import('../server/http/password.js');
  const line = await text(process.stdin);
  const password = line.replace(/\r?\n$/, '');
  console.log(await hashPassword(password));
}

function buildProgram(): Command {
  const manifest = readFileSync(new URL('../../../package.json', import.meta.url), 'utf8');
  const { version, description } = JSON.parse(manifest);
  const program = new Command('ogrserve').description(description).version(version).showHelpAfterError('Try --help.');
  const addCommand = (name: string, summary: string, settings: readonly SettingName[] = []): Command =>
    addSettingFlags(program.command(name).description(summary), settings);

  addCommand('serve', 'serve maps over HTTP', SETTING_NAMES)
    .argument('<source...>', SOURCES_HELP)
    .addHelpText('after', '\nEach flag is also a variable: --max-body-size is OGRSERVE_MAX_BODY_SIZE.')
    .action(runServe);
  addCommand('check', 'open every source, and list what would be published and what is wrong', OFFLINE_FLAGS)
    .argument('<source...>', SOURCES_HELP)
    .action(runCheck);
  addCommand('init', 'write a mapfile that publishes some data', OFFLINE_FLAGS)
    .argument('<data...>', 'data files, zips, folders and postgresql:// URLs')
    .option('-o, --output <file>', 'where to write it; standard output by default')
    .action(runInit);
  addExportOptions(addCommand('export', 'write one layer to a file', OFFLINE_FLAGS))
    .argument('<source>', 'a mapfile, a data file, a zip, a folder or a postgresql:// URL')
    .argument('[layer]', 'needed if there are several')
    .action(runExport);
  program
    .command('hash-password')
    .description('read a password from standard input, and print its hash for the access file')
    .action(runHashPassword);
  // main.ts runs this command. It is named here for the help.
  addCommand('setup', 'download or build GDAL and SQLite; --system-gdal uses the system’s GDAL');
  return program;
}

export async function run(argv: readonly string[]): Promise<void> {
  const program = buildProgram();
  try {
    await program.parseAsync(argv);
  } catch (error) {
    console.error(`ogrserve: ${explain(error)}`);
    process.exit(1);
  }
}
