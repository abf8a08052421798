import { startConvertPage } from './convert-page.js';
import { byId } from './dom.js';
import { startLayerPage } from './layer-page.js';
import { FeatureMap, readFeatures } from './map.js';

async function showFeature(target: HTMLElement): Promise<void> {
  const map = new FeatureMap(target);
  map.replace(readFeatures(await (await fetch(target.dataset.feature!)).json()));
}

if (byId('convert')) startConvertPage(byId('convert'));
else if (byId('filter-form')) startLayerPage();
else if (byId('map')) void showFeature(byId('map'));
