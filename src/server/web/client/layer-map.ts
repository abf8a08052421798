import { getIntersection, intersects } from 'ol/extent.js';
import Feature from 'ol/Feature.js';
import { fromExtent } from 'ol/geom/Polygon.js';
import Draw, { createBox } from 'ol/interaction/Draw.js';
import VectorLayer from 'ol/layer/Vector.js';
import { fromLonLat, toLonLat, transformExtent } from 'ol/proj.js';
import VectorSource from 'ol/source/Vector.js';
import { byId } from './dom.js';
import { FeatureMap, MERCATOR, readFeatures, styleOf, toMercator, WGS84 } from './map.js';

/** The map loads at most this many features of what is in view. */
const CAP = 2000;
const WORLD = [-180, -90, 180, 90];
const PAGE_ONLY = ['f', 'offset', 'cursor', 'limit', 'sortby', 'crs', 'skipGeometry'];
const MARKED = styleOf('#d9480f', 'rgba(217,72,15,0.25)', 3);
MARKED.setZIndex(1);

/** The map of a layer's page. It follows the selection in the page's address, and keeps its view there. */
export class LayerMap extends FeatureMap {
  private readonly box = new VectorSource();
  private readonly draw = new Draw({ type: 'Circle', geometryFunction: createBox() });
  private loading?: AbortController;
  private marked?: string;

  constructor(
    private readonly target: HTMLElement,
    on: { pick(id: string | undefined): void; box(box: string): void },
  ) {
    super(target);
    const { map, draw } = this;
    const plain = this.layer.getStyleFunction()!;
    this.layer.setStyle((feature, resolution) =>
      String(feature.getId()) === this.marked ? MARKED : plain(feature, resolution),
    );
    map.addLayer(new VectorLayer({ source: this.box, style: styleOf('#d9480f', 'rgba(0,0,0,0)', 2) }));
    const [zoom, latitude, longitude] = /^#map=(.*)/.exec(location.hash)?.[1].split('/').map(Number) ?? [];
    if ([zoom, latitude, longitude].every(Number.isFinite))
      map.getView().animate({ zoom, center: fromLonLat([longitude, latitude]), duration: 0 });

    map.on('moveend', () => {
      const [x, y] = toLonLat(map.getView().getCenter()!);
      history.replaceState(null, '', `#map=${map.getView().getZoom()!.toFixed(2)}/${y.toFixed(5)}/${x.toFixed(5)}`);
      void this.load();
    });
    map.on('singleclick', ({ pixel }) => {
      if (draw.getActive()) return;
      const [feature] = map.getFeaturesAtPixel(pixel, {
        hitTolerance: 5,
        layerFilter: (layer) => layer === this.layer,
      });
      on.pick(feature && String(feature.getId()));
    });
    map.addInteraction(draw);
    draw.setActive(false);
    draw.on('drawend', ({ feature }) => {
      const box = getIntersection(transformExtent(feature.getGeometry()!.getExtent(), MERCATOR, WGS84), WORLD);
      // The click that ends the box must not also pick a feature.
      setTimeout(() => this.setDrawing(false), 300);
      on.box(box.map((value) => Number(value.toFixed(5))).join());
    });
    byId('draw').addEventListener('click', () => this.setDrawing(!draw.getActive()));
  }

  mark(id: string | undefined): void {
    this.marked = id;
    this.layer.changed();
  }

  async load(): Promise<void> {
    const query = new URLSearchParams(location.search);
    const drawn = query.get('bbox');
    this.box.clear();
    if (drawn) this.box.addFeature(new Feature(fromExtent(toMercator(drawn))));
    if (byId('filter-error').textContent) return;

    let view = getIntersection(transformExtent(this.map.getView().calculateExtent(), MERCATOR, WGS84), WORLD);
    const box = drawn?.split(',').map(Number);
    if (box) view = box[0] < box[2] && intersects(view, box) ? getIntersection(view, box) : box;
    if (!view.every(Number.isFinite)) view = WORLD;
    for (const name of PAGE_ONLY) query.delete(name);
    const wanted = { f: 'json', bbox: view.join(), limit: String(CAP), properties: this.target.dataset.geometry! };
    for (const [name, value] of Object.entries(wanted)) query.set(name, value);

    this.loading?.abort();
    const { signal } = (this.loading = new AbortController());
    try {
      const page = await (await fetch(`${this.target.dataset.items}?${query}`, { signal })).json();
      if (!page.features) throw new Error(page.detail);
      const [shown, all] = [page.numberReturned, page.numberMatched].map((count: number) => count.toLocaleString('en'));
      this.replace(
        readFeatures(page),
        shown === all ? '' : `Showing ${shown} of the ${all} features in view. Zoom in to see them all.`,
      );
    } catch (error) {
      if (!signal.aborted) this.replace([], `The features cannot be loaded. ${(error as Error).message}`);
    }
  }

  private setDrawing(isOn: boolean): void {
    this.draw.setActive(isOn);
    byId('draw').setAttribute('aria-pressed', String(isOn));
    if (!isOn) return;
    byId('map-note').textContent = 'Click two opposite corners.';
    this.target.focus();
  }
}
