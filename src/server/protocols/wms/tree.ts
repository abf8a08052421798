// The tree of groups and layers that WMS shows, and in which clients name layers.
import type { LayerDefinition } from '../../catalog/model.js';
import type { MapFacts } from '../core/context.js';

/** The map, a group or a layer. A layer may also be a group, where its name is a step of others' paths. */
export interface TreeNode {
  readonly name: string;
  layer?: LayerDefinition;
  readonly children: TreeNode[];
}

/** The names of the groups around a layer, the outermost first. */
function groupPath({ metadata, group }: LayerDefinition): string[] {
  const path = metadata.get('wms', 'layer_group');
  if (path !== undefined) return path.split('/').filter(Boolean);
  return group ? [group] : [];
}

function findOrAddChild(parent: TreeNode, name: string): TreeNode {
  const known = parent.children.find((child) => child.name === name);
  if (known) return known;
  const added = { name, children: [] };
  parent.children.push(added);
  return added;
}

/** Arranges layers by GROUP and `wms_layer_group`. */
export function layerTree(map: MapFacts, layers: readonly LayerDefinition[]): TreeNode {
  const root: TreeNode = { name: map.metadata.get('wms', 'rootlayer_name') ?? map.name, children: [] };
  for (const layer of layers) {
    let node = root;
    for (const name of [...groupPath(layer), layer.name]) node = findOrAddChild(node, name);
    node.layer = layer;
  }
  return root;
}

/** The node's own layer, if it has one, and then those of its descendants. */
export function layersBelow({ layer, children }: TreeNode): LayerDefinition[] {
  const descendants = children.flatMap(layersBelow);
  return layer ? [layer, ...descendants] : descendants;
}

/** The layers that a name in LAYERS stands for. */
export function layersNamed(node: TreeNode, name: string): LayerDefinition[] {
  if (node.name.toLowerCase() === name.toLowerCase()) return layersBelow(node);
  return node.children.flatMap((child) => layersNamed(child, name));
}
