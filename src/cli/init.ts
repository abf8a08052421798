// `ogrserve init`: writes the mapfile that publishes some data.
import { writeFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import type { Runtime } from '../server/runtime.js';

// The first group of each is what comes before the password.
const PASSWORD_IN_URL = /(postgres(?:ql)?:\/\/[^:/@"]*:)[^@"]*(?=@)/g;
const PASSWORD_SETTING = /(password=)(?:'[^']*'|[^\s&"]+)/g;

/** A mapfile gets shared and committed, so it names a variable where the password was. */
function withoutPasswords(mapfile: string): string {
  const withVariable = (_match: string, before: string): string => before + '${PGPASSWORD}';
  return mapfile.replace(PASSWORD_IN_URL, withVariable).replace(PASSWORD_SETTING, withVariable);
}

function writeNewFile(path: string, text: string): void {
  try {
    writeFileSync(path, text, { flag: 'wx' });
  } catch (error) {
    const exists = (error as NodeJS.ErrnoException).code === 'EEXIST';
    throw exists ? new Error(`${path} exists already, and is left as it is`) : error;
  }
}

/** With no `output`, the mapfile goes to standard output, and its paths start from the current folder. */
export async function init(sources: readonly string[], output: string | undefined, runtime: Runtime): Promise<void> {
  const folder = output === undefined ? process.cwd() : dirname(resolve(output));
  const generated = await runtime.generate(sources, folder);
  const mapfile = withoutPasswords(generated);
  if (mapfile !== generated) console.error('The password is left out: set PGPASSWORD when you serve this mapfile.');
  if (output === undefined) {
    process.stdout.write(mapfile);
    return;
  }
  writeNewFile(output, mapfile);
  console.error(`Wrote ${output}. Serve it with: ogrserve serve ${output}`);
}
