export { ogrserve, ogrserve as default, type Controls, type OgrserveOptions } from './server/plugin.js';
export type { Settings } from './settings/settings.js';
