// Finds items by the paths that clients write, such as `ms:towns/ms:address/ms:street`.
import { findNamed } from '../../../shared/names.js';
import type { Item } from './items.js';
import { withoutPrefix } from './xml-names.js';

/** A path with this many steps names nothing, whatever follows them. */
const MAX_STEPS = 32;

function isSameName(name: string | undefined, other: string): boolean {
  // No letter more than doubles in lower case, so a long name need not be folded once for each item.
  if (name === undefined || other.length > name.length * 2) return false;
  return name.toLowerCase() === other.toLowerCase();
}

/** The steps of the standard's minimal XPath, without prefixes, a leading type name or `[1]`. There is at least one. */
export function pathSteps(path: string, typeName: string): string[] {
  const relativePath = path
    .trim()
    .replace(/^valueOf\((.*)\)$/, '$1')
    .replace(/^\.?\//, '');
  const steps = relativePath.split('/', MAX_STEPS).map((step) => withoutPrefix(step.replace(/\[1\]$/, '')));
  const startsWithType = steps.length > 1 && isSameName(steps[0], typeName);
  return startsWithType ? steps.slice(1) : steps;
}

/** Whether the path ends at this group, and so names it as a whole. */
export function endsAtGroup(path: string, typeName: string, group: string | undefined): boolean {
  return group !== undefined && isSameName(pathSteps(path, typeName).at(-1), group);
}

/** The items that a path names: one, or all of a group's. */
export function findItems(type: { readonly name: string; readonly items: readonly Item[] }, path: string): Item[] {
  const steps = pathSteps(path, type.name);
  if (steps.length > 2) return [];
  const name = steps[steps.length - 1];
  const group = steps.length === 2 ? steps[0] : undefined;
  const candidates = group === undefined ? type.items : type.items.filter((item) => isSameName(item.group, group));

  // A field's own name may hold a colon, so the whole path is tried too.
  const isWanted = (candidate: string | undefined): boolean =>
    isSameName(candidate, name) || isSameName(candidate, path);
  const found =
    findNamed(candidates, name) ??
    candidates.find(({ field }) => isWanted(field?.name)) ??
    candidates.find(({ field }) => isWanted(field?.column.name));
  if (found) return [found];
  return group === undefined ? candidates.filter((item) => isWanted(item.group)) : [];
}
