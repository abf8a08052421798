// What the package exports: the whole service as a Fastify plugin.
export { ogrserve, ogrserve as default, type Controls, type OgrserveOptions } from './server/http/plugin.js';
export type { Settings } from './server/settings/settings.js';
