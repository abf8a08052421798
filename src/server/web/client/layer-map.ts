// The map of a layer's page. It follows the selection in the page's address, and keeps its own view there.
import { type Extent, getIntersection, intersects } from 'ol/extent.js';
import Feature from 'ol/Feature.js';
import { fromExtent } from 'ol/geom/Polygon.js';
import Draw, { createBox } from 'ol/interaction/Draw.js';
import VectorLayer from 'ol/layer/Vector.js';
import type { Pixel } from 'ol/pixel.js';
import { fromLonLat, toLonLat, transformExtent } from 'ol/proj.js';
import VectorSource from 'ol/source/Vector.js';
import { byId, dataOf } from './dom.js';
import { FEATURE_STYLE, FeatureMap, MERCATOR, readFeatures, styleOf, toMercator, WGS84 } from './map.js';

/** The map loads at most this many features of what is in view. */
const MAX_FEATURES = 2000;
const WORLD = [-180, -90, 180, 90];
/** These parameters of the page's address shape its table, and must not shape what the map loads. */
const TABLE_PARAMETERS = ['f', 'offset', 'cursor', 'limit', 'sortby', 'crs', 'skipGeometry'];
/** Drawing stays on for this long after a box is done, so that the click that ended it does not also pick a feature. */
const END_DRAWING_MS = 300;

const BOX_STYLE = styleOf('#d9480f', 'rgba(0,0,0,0)', 2);
const MARKED_STYLE = styleOf('#d9480f', 'rgba(217,72,15,0.25)', 3);
MARKED_STYLE.setZIndex(1);

interface Listeners {
  /** A click on a feature, or with no id beside them all. */
  onPick(id: string | undefined): void;
  /** A box was drawn: "west,south,east,north". */
  onBox(box: string): void;
}

function toDegrees(mercatorExtent: Extent): Extent {
  return getIntersection(transformExtent(mercatorExtent, MERCATOR, WGS84), WORLD);
}

/** The part of the selection's box that is in view. If it is out of view, or crosses 180°, all of it. */
function visiblePart(box: Extent, view: Extent): Extent {
  const [west, , east] = box;
  return west < east && intersects(view, box) ? getIntersection(view, box) : box;
}

function noteOnCount(returned: number, matched: number): string {
  if (returned === matched) return '';
  const shown = returned.toLocaleString('en');
  return `Showing ${shown} of the ${matched.toLocaleString('en')} features in view. Zoom in to see them all.`;
}

export class LayerMap extends FeatureMap {
  /** Holds the outline of the selection's `bbox`. */
  private readonly boxSource = new VectorSource();
  private readonly draw = new Draw({ type: 'Circle', geometryFunction: createBox() });
  /** Cancels the fetch of features when newer ones are asked for. */
  private loading?: AbortController;
  private markedId?: string;

  constructor(target: HTMLElement, { onPick, onBox }: Listeners) {
    super(target);
    this.layer.setStyle((feature) => (String(feature.getId()) === this.markedId ? MARKED_STYLE : FEATURE_STYLE));
    this.map.addLayer(new VectorLayer({ source: this.boxSource, style: BOX_STYLE }));
    this.restoreView();
    this.map.on('moveend', () => {
      this.saveView();
      void this.load();
    });
    this.map.on('singleclick', ({ pixel }) => {
      if (!this.draw.getActive()) onPick(this.idAt(pixel));
    });
    this.offerDrawing(onBox);
  }

  /** Draws one feature in a colour of its own. */
  mark(id: string | undefined): void {
    this.markedId = id;
    this.layer.changed();
  }

  /** Shows the features in view of the selection in the page's address. */
  async load(): Promise<void> {
    const box = new URLSearchParams(location.search).get('bbox');
    this.boxSource.clear();
    if (box) this.boxSource.addFeature(new Feature(fromExtent(toMercator(box))));
    if (byId('filter-error').textContent) return;

    const address = this.featuresAddress(box);
    this.loading?.abort();
    this.loading = new AbortController();
    const { signal } = this.loading;
    try {
      const response = await fetch(address, { signal });
      const page = await response.json();
      if (!page.features) throw new Error(page.detail);
      this.replace(readFeatures(page), noteOnCount(page.numberReturned, page.numberMatched));
    } catch (error) {
      if (!signal.aborted) this.replace([], `The features cannot be loaded. ${(error as Error).message}`);
    }
  }

  private featuresAddress(box: string | null): string {
    const view = toDegrees(this.map.getView().calculateExtent());
    const wanted = box === null ? view : visiblePart(box.split(',').map(Number), view);
    const extent = wanted.every(Number.isFinite) ? wanted : WORLD;

    const query = new URLSearchParams(location.search);
    for (const name of TABLE_PARAMETERS) query.delete(name);
    query.set('f', 'json');
    query.set('bbox', extent.join());
    query.set('limit', String(MAX_FEATURES));
    // Naming only the geometry leaves every property out.
    query.set('properties', dataOf(this.target, 'geometry'));
    return `${dataOf(this.target, 'items')}?${query}`;
  }

  /** The page's address holds the view as `#map=zoom/latitude/longitude`. */
  private restoreView(): void {
    const saved = /^#map=(.*)/.exec(location.hash)?.[1] ?? '';
    const [zoom, latitude, longitude] = saved.split('/').map(Number);
    if (![zoom, latitude, longitude].every(Number.isFinite)) return;
    this.map.getView().animate({ zoom, center: fromLonLat([longitude, latitude]), duration: 0 });
  }

  private saveView(): void {
    const center = this.map.getView().getCenter();
    const zoom = this.map.getView().getZoom();
    if (!center || zoom === undefined) return;
    const [longitude, latitude] = toLonLat(center);
    history.replaceState(null, '', `#map=${zoom.toFixed(2)}/${latitude.toFixed(5)}/${longitude.toFixed(5)}`);
  }

  private idAt(pixel: Pixel): string | undefined {
    const [feature] = this.map.getFeaturesAtPixel(pixel, {
      hitTolerance: 5,
      layerFilter: (layer) => layer === this.layer,
    });
    return feature && String(feature.getId());
  }

  private offerDrawing(onBox: Listeners['onBox']): void {
    const { draw } = this;
    this.map.addInteraction(draw);
    draw.setActive(false);
    draw.on('drawend', ({ feature }) => {
      const geometry = feature.getGeometry();
      if (!geometry) return;
      setTimeout(() => this.setDrawing(false), END_DRAWING_MS);
      const rounded = toDegrees(geometry.getExtent()).map((degrees) => Number(degrees.toFixed(5)));
      onBox(rounded.join());
    });
    byId('draw').addEventListener('click', () => this.setDrawing(!draw.getActive()));
  }

  private setDrawing(isOn: boolean): void {
    this.draw.setActive(isOn);
    byId('draw').setAttribute('aria-pressed', String(isOn));
    if (!isOn) return;
    byId('map-note').textContent = 'Click two opposite corners.';
    this.target.focus();
  }
}
