// What every part of setup shares. Setup runs before anything is installed, so none of its files imports a package.
import { spawn } from 'node:child_process';
import { accessSync, appendFileSync, constants } from 'node:fs';
import { delimiter, join } from 'node:path';
import { standInForHome } from './home.js';

/** How many characters from the end of a program's output are kept. */
const KEPT_OUTPUT = 6000;

/** A failure that the user can mend: its message is shown without a stack. */
export class SetupError extends Error {}

/** Writes to standard error, because `npm pack` keeps standard output for the name of its file. */
export function say(message) {
  const line = `ogrserve: ${message}\n`;
  process.stderr.write(line);
  if (process.stderr.isTTY || process.env.npm_lifecycle_event !== 'preinstall') return;
  try {
    // npm hides what a dependency's script prints, and minutes of compiling must not look like a hang.
    appendFileSync('/dev/tty', line, { flag: constants.O_WRONLY });
  } catch {
    // There is no terminal.
  }
}

/** Runs a program to its end. Gives whether it succeeded and the last of what it printed. */
export function attempt(program, args, { onOutput, ...options } = {}) {
  return new Promise((resolve) => {
    const child = spawn(program, args, { stdio: ['ignore', 'pipe', 'pipe'], ...options });
    let output = '';
    const collect = (chunk) => {
      output = (output + chunk).slice(-KEPT_OUTPUT);
      onOutput?.(String(chunk));
    };
    child.stdout?.on('data', collect);
    child.stderr?.on('data', collect);
    child.on('error', (error) => resolve({ ok: false, output: error.message }));
    child.on('close', (code) => resolve({ ok: code === 0, output: output.trim() }));
  });
}

/** As `attempt`, but gives only the output, and throws if the program fails. */
export async function run(program, args, options) {
  const { ok, output } = await attempt(program, args, options);
  if (!ok) throw new SetupError(`this command failed: ${[program, ...args].join(' ')}\n${output}`);
  return output;
}

export function hasProgram(name) {
  return (process.env.PATH ?? '').split(delimiter).some((folder) => {
    try {
      accessSync(join(folder, name), constants.X_OK);
      return true;
    } catch {
      return false;
    }
  });
}

/** Runs a command's work, and ends with a plain message if it meets a SetupError or a wrong flag. */
export async function command(work) {
  try {
    standInForHome();
    await work();
  } catch (error) {
    const isWrongFlag = String(error.code).startsWith('ERR_PARSE_ARGS');
    if (!(error instanceof SetupError) && !isWrongFlag) throw error;
    process.stderr.write(`ogrserve: ${error.message}\n`);
    process.exitCode = 1;
  }
}
