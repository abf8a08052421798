// A feature type's simple properties, which MapServer calls items, as the layer's `gml_*` metadata shapes them.
import type { Field } from '../../../shared/query/query.js';
import { splitList } from '../../catalog/metadata.js';
import type { Layer } from '../../catalog/model.js';
import { xmlName } from './xml-names.js';

interface ItemBase {
  readonly name: string;
  /** The element that it stands in, if `gml_groups` gives it one. */
  readonly group?: string;
  /** It is written whatever PROPERTYNAME says. */
  readonly isMandatory: boolean;
  /** It is written when the request has no PROPERTYNAME. */
  readonly isDefault: boolean;
  readonly isNillable: boolean;
}

interface FieldItem extends ItemBase {
  readonly field: Field;
}

interface ConstantItem extends ItemBase {
  readonly field?: undefined;
  readonly constant: { readonly value: string; readonly type: string };
}

export type Item = FieldItem | ConstantItem;

/** The layer's items in the order of the document, and the names of their groups. `unique` keeps names apart. */
export function itemsOf(layer: Layer, unique: (name: string) => string): { items: Item[]; groups: string[] } {
  const text = (key: string): string | undefined => layer.metadata.get(layer.protocol, key);
  const groups = splitList(text('groups')).map((stated) => ({ key: `${stated}_group`, name: unique(xmlName(stated)) }));

  /** Whether the list under `key` holds the name; undefined if there is no such list. */
  function isListed(key: string, name: string): boolean | undefined {
    const list = text(key);
    if (list === undefined) return undefined;
    return splitList(list.toLowerCase()).some((entry) => entry === 'all' || entry === name.toLowerCase());
  }

  function groupOf(name: string): string | undefined {
    return groups.find(({ key }) => isListed(key, name))?.name;
  }

  function fieldItem(field: Field): FieldItem {
    const columnName = field.column.name;
    const isOptional = isListed('optional_items', columnName) ?? true;
    const isMandatory = isListed('mandatory_items', columnName) || !isOptional;
    return {
      name: unique(xmlName(field.name)),
      field,
      group: groupOf(columnName),
      isMandatory,
      isDefault: isListed('default_items', columnName) ?? true,
      isNillable: isMandatory || /^true$/i.test(text(`${columnName}_nillable`) ?? ''),
    };
  }

  function constantItem(name: string): ConstantItem {
    return {
      name: unique(xmlName(name)),
      constant: { value: text(`${name}_value`) ?? '', type: text(`${name}_type`) ?? 'string' },
      group: groupOf(name),
      isMandatory: true,
      isDefault: true,
      isNillable: false,
    };
  }

  const all = [...layer.fields.map(fieldItem), ...splitList(text('constants')).map(constantItem)];
  const groupNames = groups.map(({ name }) => name);
  const ungrouped = all.filter((item) => item.group === undefined);
  const grouped = groupNames.flatMap((group) => all.filter((item) => item.group === group));
  return { items: [...ungrouped, ...grouped], groups: groupNames };
}
