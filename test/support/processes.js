// Looks at processes through /proc.
import { readdirSync, readFileSync } from 'node:fs';

function read(path) {
  try {
    return readFileSync(path, 'utf8');
  } catch {
    return '';
  }
}

/** The parent of a running process; undefined if it has ended. */
function parentOf(pid) {
  const afterName = read(`/proc/${pid}/stat`).replace(/^.*\) /s, '');
  const [state, parent] = afterName.split(' ');
  const isZombie = state === 'Z';
  return state && !isZombie ? Number(parent) : undefined;
}

export const isRunning = (pid) => parentOf(pid) !== undefined;

export function childrenOf(parent) {
  return readdirSync('/proc')
    .filter((name) => /^\d+$/.test(name) && parentOf(name) === parent)
    .map(Number);
}

export function residentBytes(pid) {
  return Number(/VmRSS:\s*(\d+)/.exec(read(`/proc/${pid}/status`))?.[1] ?? 0) * 1024;
}

export const openFileCount = (pid) => readdirSync(`/proc/${pid}/fd`).length;
