// Turns items into the layout from which a worker writes each feature's GML.
import type { GmlItem, GmlLayout, GmlVersion } from '../../../shared/query/gml-output.js';
import type { Field } from '../../../shared/query/query.js';
import type { Item } from './items.js';

/** MapServer gives GML 3.2 its times as `gml:TimeInstant`. */
export function isInstant({ field }: Item, version: GmlVersion): boolean {
  return version === '3.2' && field !== undefined && ['date', 'time', 'datetime'].includes(field.type);
}

/** The fields that some items need, and the members that write them. `prefix` is empty or ends in a colon. */
export function layOut(
  items: readonly Item[],
  prefix: string,
  version: GmlVersion,
  keepsGroups = true,
): { fields: Field[]; members: GmlLayout['members'] } {
  const fields = items.flatMap(({ field }) => field ?? []);
  // A flag that is off is left undefined, which keeps it out of the message to the worker.
  const memberOf = (item: Item): GmlItem => ({
    name: prefix + item.name,
    value: item.field ? fields.indexOf(item.field) : item.constant.value,
    isNillable: item.isNillable || undefined,
    isInstant: isInstant(item, version) || undefined,
  });
  if (!keepsGroups) return { fields, members: items.map(memberOf) };

  const membersIn = (group: string | undefined): GmlItem[] =>
    items.filter((item) => item.group === group).map(memberOf);
  const groupNames = new Set(items.flatMap(({ group }) => group ?? []));
  const groups = [...groupNames].map((group) => ({ name: prefix + group, items: membersIn(group) }));
  return { fields, members: [...membersIn(undefined), ...groups] };
}
