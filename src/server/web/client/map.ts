// The OpenLayers map that every page with a map starts from.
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

/** Web Mercator ends short of the poles. */
const MAX_LATITUDE = 85;

export function styleOf(line: string, fill: string, width: number): Style {
  const point = new Circle({
    radius: 2.5 + width,
    fill: new Fill({ color: line }),
    stroke: new Stroke({ color: '#fff', width: 1 }),
  });
  return new Style({ image: point, stroke: new Stroke({ color: line, width }), fill: new Fill({ color: fill }) });
}

export const FEATURE_STYLE = styleOf('#0b6e75', 'rgba(11,110,117,0.18)', 1.25);
const LAND_STYLE = styleOf('#c9cfc8', '#f7f6f1', 1);

export function readFeatures(geojson: unknown): Feature[] {
  return new GeoJSON().readFeatures(geojson, { featureProjection: MERCATOR });
}

/** The extent of "west,south,east,north". A box that crosses 180° goes on into the next copy of the world. */
export function toMercator(box: string): Extent {
  const [west, south, east, north] = box.split(',').map(Number);
  const onMap = (latitude: number): number => Math.max(-MAX_LATITUDE, Math.min(MAX_LATITUDE, latitude));
  const unwrappedEast = east < west ? east + 360 : east;
  return transformExtent([west, onMap(south), unwrappedEast, onMap(north)], WGS84, MERCATOR);
}

/** The operator's tiles, or else the built-in outline of the world. */
function backgroundLayer({ tiles, credit, world }: DOMStringMap): TileLayer | VectorLayer {
  if (tiles) {
    // OpenLayers takes an attribution as HTML, so the text is escaped by way of an element.
    const attributions = credit && element('span', credit).outerHTML;
    return new TileLayer({ source: new XYZ({ url: tiles, attributions }) });
  }
  const source = new VectorSource({ url: world, format: new GeoJSON(), attributions: 'Natural Earth' });
  return new VectorLayer({ source, style: LAND_STYLE });
}

/** The page's map: a background, and one layer of features. */
export class FeatureMap {
  readonly features = new VectorSource({ wrapX: false });
  protected readonly map: OlMap;
  protected readonly layer = new VectorLayer({ source: this.features, style: FEATURE_STYLE });

  constructor(protected readonly target: HTMLElement) {
    const isTouchScreen = matchMedia('(pointer: coarse)').matches;
    this.map = new OlMap({
      target,
      layers: [backgroundLayer(target.dataset), this.layer],
      view: new View({ center: [0, 0], zoom: 0, showFullExtent: true }),
      controls: defaultControls({ rotate: false, attributionOptions: { collapsible: false } }),
      // On a touch screen, the wheel and one finger scroll the page until the map has the focus.
      interactions: defaultInteractions({ onFocusOnly: isTouchScreen, pinchRotate: false }),
    });
    const { extent } = target.dataset;
    if (extent) this.show(toMercator(extent));
  }

  /** Moves the view to an extent, unless that is empty. A single point is shown with its region around it. */
  show(extent: Extent): void {
    if (!extent.every(Number.isFinite)) return;
    const [minX, minY, maxX, maxY] = extent;
    const isPoint = minX === maxX && minY === maxY;
    this.map.getView().fit(extent, { padding: [24, 24, 24, 24], maxZoom: isPoint ? 6 : 19 });
  }

  replace(features: Feature[], note = ''): void {
    this.features.clear(true);
    this.features.addFeatures(features);
    byId('map-note').textContent = note;
    // A canvas cannot be inspected, so tests wait for this attribute.
    this.target.dataset.shown = String(features.length);
  }
}
