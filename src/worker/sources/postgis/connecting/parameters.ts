// Completes a CONNECTION's keywords from its service and the environment, and reads their values.
import { sourceFault } from '../../../../shared/errors.js';
import type { Keywords } from '../../../../shared/postgres/keywords.js';
import { unknownAmong, VARIABLES } from './known-keywords.js';
import { readService } from './service-file.js';

function checkStated(stated: Keywords): void {
  const misspelt = unknownAmong(Object.keys(stated)).find((keyword) => keyword.startsWith('ssl'));
  if (misspelt) throw sourceFault(`CONNECTION has the unknown TLS keyword ${misspelt}`);

  // In `user= password=x` the second pair is the first one's value, which a later error would quote.
  for (const [keyword, value = ''] of Object.entries(stated)) {
    const tookPassword = !keyword.endsWith('password') && /^(?:ssl)?password=/i.test(value);
    if (tookPassword) throw sourceFault(`${keyword}= in CONNECTION has no value: write '' for none`);
  }
}

/** A keyword that is stated hides the service's and the environment's, even if its value is empty. */
export function completeParameters(stated: Keywords): Keywords {
  checkStated(stated);
  const serviceName = stated.service ?? process.env.PGSERVICE;
  const service = serviceName ? readService(serviceName) : {};
  const parameters = { ...stated };
  for (const [keyword, value] of Object.entries(service)) parameters[keyword] ??= value;
  for (const [keyword, variable] of Object.entries(VARIABLES)) parameters[keyword] ??= process.env[variable];
  if (process.env.PGREQUIRESSL?.startsWith('1')) parameters.sslmode ??= 'require';
  return parameters;
}

/** The error does not quote the value: after `sslmode=` with nothing behind it, that is the next pair. */
export function choiceOf<const Choice extends string>(
  parameters: Keywords,
  keyword: string,
  choices: readonly Choice[],
): Choice | undefined {
  const value = parameters[keyword];
  if (value === undefined) return undefined;
  const choice = choices.find((candidate) => candidate === value);
  if (choice === undefined) throw sourceFault(`${keyword} must be one of ${choices.join(', ')}`);
  return choice;
}

export function numberOf(parameters: Keywords, keyword: string): number | undefined {
  const value = parameters[keyword];
  if (!value) return undefined;
  const number = Number(value);
  if (!Number.isFinite(number)) throw sourceFault(`${keyword} must be a number`);
  return number;
}
