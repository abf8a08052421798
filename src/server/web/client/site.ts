// The entry of the browser's bundle. It tells the pages apart by their elements.
import { startConvertPage } from './convert-page.js';
import { dataOf, optionalById } from './dom.js';
import { startLayerPage } from './layer-page.js';
import { FeatureMap, readFeatures } from './map.js';

async function startFeaturePage(mapElement: HTMLElement): Promise<void> {
  const map = new FeatureMap(mapElement);
  const response = await fetch(dataOf(mapElement, 'feature'));
  map.replace(readFeatures(await response.json()));
}

const convertForm = optionalById('convert', HTMLFormElement);
const filterForm = optionalById('filter-form', HTMLFormElement);
const mapElement = optionalById('map', HTMLElement);

if (convertForm) startConvertPage(convertForm);
else if (filterForm) startLayerPage(filterForm);
else if (mapElement) void startFeaturePage(mapElement);
