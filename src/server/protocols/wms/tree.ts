import type { LayerDefinition, MapDefinition } from '../../catalog/model.js';

/** The map, a group or a layer. A layer may also be a group, where its name is a step of others' paths. */
export interface TreeNode {
  readonly name: string;
  layer?: LayerDefinition;
  readonly children: TreeNode[];
}

/** Arranges layers by GROUP and `wms_layer_group`. */
export function layerTree(map: MapDefinition, layers: readonly LayerDefinition[]): TreeNode {
  const root: TreeNode = { name: map.metadata.get('wms', 'rootlayer_name') ?? map.name, children: [] };
  for (const layer of layers) {
    const path =
      layer.metadata.get('wms', 'layer_group')?.split('/').filter(Boolean) ?? (layer.group ? [layer.group] : []);
    let node = root;
    for (const name of [...path, layer.name]) {
      const known = node.children.find((child) => child.name === name);
      node = known ?? node.children[node.children.push({ name, children: [] }) - 1];
    }
    node.layer = layer;
  }
  return root;
}

export function layersBelow({ layer, children }: TreeNode): LayerDefinition[] {
  return [...(layer ? [layer] : []), ...children.flatMap(layersBelow)];
}

/** The layers that a name in LAYERS stands for. */
export function layersNamed(node: TreeNode, name: string): LayerDefinition[] {
  return node.name.toLowerCase() === name.toLowerCase()
    ? layersBelow(node)
    : node.children.flatMap((child) => layersNamed(child, name));
}
