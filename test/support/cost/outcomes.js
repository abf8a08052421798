// A script: for each case on its input, prints the outcome of the template at a size in bytes, or else once over.
import { readFileSync, writeSync } from 'node:fs';
import { subjectsOn } from './subjects.js';
import { expand, expandTo } from './template.js';

const subjects = subjectsOn(process.argv[2], process.argv[3]);

function start({ subject, template, bytes }) {
  return subjects[subject](bytes ? expandTo(template, bytes) : expand(template, 1));
}

for (const given of JSON.parse(readFileSync(0, 'utf8'))) {
  const before = process.cpuUsage();
  const { status, message } = await start(given);
  const { user, system } = process.cpuUsage(before);
  // The time is for people who look for the slowest input. No test judges it.
  const milliseconds = Math.round((user + system) / 1000);
  writeSync(1, `${JSON.stringify({ status, message: message?.slice(0, 300), milliseconds })}\n`);
}
