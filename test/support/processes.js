import { readdirSync, readFileSync } from 'node:fs';

function read(path) {
  try {
    return readFileSync(path, 'utf8');
  } catch {
    return '';
  }
}

/** The state and the parent of a process; undefined if there is none. */
function statusOf(pid) {
  const [state, parent] = read(`/proc/${pid}/stat`)
    .replace(/^.*\) /s, '')
    .split(' ');
  return state && state !== 'Z' ? { parent: Number(parent) } : undefined;
}

export const isRunning = (pid) => statusOf(pid) !== undefined;

export function childrenOf(parent) {
  return readdirSync('/proc')
    .filter((name) => /^\d+$/.test(name) && statusOf(name)?.parent === parent)
    .map(Number);
}

export function residentBytes(pid) {
  return Number(/VmRSS:\s*(\d+)/.exec(read(`/proc/${pid}/status`))?.[1] ?? 0) * 1024;
}

export const openFileCount = (pid) => readdirSync(`/proc/${pid}/fd`).length;
