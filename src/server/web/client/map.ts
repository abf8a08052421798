import { defaults as defaultControls } from 'ol/control/defaults.js';
import type { Extent } from 'ol/extent.js';
import type Feature from 'ol/Feature.js';
import GeoJSON from 'ol/format/GeoJSON.js';
import { defaults as defaultInteractions } from 'ol/interaction/defaults.js';
import TileLayer from 'ol/layer/Tile.js';
import VectorLayer from 'ol/layer/Vector.js';
import OlMap from 'ol/Map.js';
import { transformExtent } from 'ol/proj.js';
import VectorSource from 'ol/source/Vector.js';
import XYZ from 'ol/source/XYZ.js';
import { Circle, Fill, Stroke, Style } from 'ol/style.js';
import View from 'ol/View.js';
import { byId, element } from './dom.js';

export const WGS84 = 'EPSG:4326';
export const MERCATOR = 'EPSG:3857';

export function styleOf(line: string, fill: string, width: number): Style {
  const point = new Circle({
    radius: 2.5 + width,
    fill: new Fill({ color: line }),
    stroke: new Stroke({ color: '#fff', width: 1 }),
  });
  return new Style({ image: point, stroke: new Stroke({ color: line, width }), fill: new Fill({ color: fill }) });
}

export function readFeatures(document: unknown): Feature[] {
  return new GeoJSON().readFeatures(document, { featureProjection: MERCATOR });
}

export function toMercator(box: string): Extent {
  const [west, south, east, north] = box.split(',').map(Number);
  const latitude = (value: number): number => Math.max(-85, Math.min(85, value));
  return transformExtent([west, latitude(south), east < west ? east + 360 : east, latitude(north)], WGS84, MERCATOR);
}

/** The page's map: a background, and one layer of features. */
export class FeatureMap {
  readonly map: OlMap;
  readonly features = new VectorSource({ wrapX: false });
  readonly layer = new VectorLayer({ source: this.features, style: styleOf('#0b6e75', 'rgba(11,110,117,0.18)', 1.25) });

  constructor(target: HTMLElement) {
    const { tiles, credit, world, extent } = target.dataset;
    const background = tiles
      ? new TileLayer({ source: new XYZ({ url: tiles, attributions: credit && element('span', credit).outerHTML }) })
      : new VectorLayer({
          source: new VectorSource({ url: world, format: new GeoJSON(), attributions: 'Natural Earth' }),
          style: styleOf('#c9cfc8', '#f7f6f1', 1),
        });
    this.map = new OlMap({
      target,
      layers: [background, this.layer],
      view: new View({ center: [0, 0], zoom: 0, showFullExtent: true }),
      controls: defaultControls({ rotate: false, attributionOptions: { collapsible: false } }),
      // The wheel and one finger scroll the page until the map has the focus.
      interactions: defaultInteractions({ onFocusOnly: matchMedia('(pointer: coarse)').matches, pinchRotate: false }),
    });
    if (extent) this.show(toMercator(extent));
  }

  show(extent: Extent): void {
    const isPoint = extent[0] === extent[2] && extent[1] === extent[3];
    if (extent.every(Number.isFinite))
      this.map.getView().fit(extent, { padding: [24, 24, 24, 24], maxZoom: isPoint ? 6 : 19 });
  }

  replace(features: Feature[], note = ''): void {
    this.features.clear(true);
    this.features.addFeatures(features);
    byId('map-note').textContent = note;
    this.map.getTargetElement()!.dataset.shown = String(features.length);
  }
}
