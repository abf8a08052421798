import { mkdirSync } from 'node:fs';
import { Catalog } from './catalog/catalog.js';
import {
  absoluteLocation,
  type GeneratedLayer,
  generateMapfile,
  looksGeographic,
  mapNameFor,
} from './catalog/generate.js';
import { lintLayer } from './catalog/lint.js';
import { defineMap } from './catalog/map-definition.js';
import type { Layer, MapDefinition, Problem } from './catalog/model.js';
import { explain } from '../shared/errors.js';
import { findNamed } from '../shared/names.js';
import { sweepFolders } from '../shared/scratch.js';
import { parseMapfile, readMapfile } from './mapfile/read.js';
import type { Inventory, OutputFormat } from '../shared/query/format.js';
import { isPostgres } from '../shared/query/source.js';
import type { Settings } from './settings/settings.js';
import { storedQueriesOf } from './protocols/wfs/stored-queries.js';
import { Pool, type PoolLog } from './pool/pool.js';

export interface Log extends PoolLog {
  error(message: string): void;
}

export function isMapfile(location: string): boolean {
  return /\.map$/i.test(location) && !isPostgres(location);
}

export function describeProblem({ where, message }: Problem): string {
  return `${where}: ${message}`;
}

/** The workers, the catalog and the maps: all that a server or a command works with. */
export class Runtime {
  maps: readonly MapDefinition[] = [];
  readonly catalog: Catalog;
  private reloading = Promise.resolve(true);

  private constructor(
    readonly settings: Settings,
    readonly pool: Pool,
    readonly gdal: Inventory,
    private readonly log: Log,
  ) {
    this.catalog = new Catalog(pool.call, settings.cacheFolder, (problem) => this.report(problem));
  }

  static async start(settings: Settings, log: Log): Promise<Runtime> {
    mkdirSync(settings.tempFolder, { recursive: true });
    sweepFolders(settings.tempFolder);
    const pool = new Pool(settings, log);
    try {
      await pool.ready;
      return new Runtime(settings, pool, await pool.call('inventory'), log);
    } catch (error) {
      await pool.close();
      throw error;
    }
  }

  get builtInFormats(): OutputFormat[] {
    return [...this.gdal.formats];
  }

  report(problem: Problem): void {
    this.log[problem.severity === 'error' ? 'error' : 'warn'](describeProblem(problem));
  }

  /** Opens data files, folders or databases, and writes the mapfile that publishes them. */
  async generate(locations: readonly string[], folder?: string): Promise<string> {
    const found = (
      await Promise.all(locations.map((location) => this.pool.call('discover', absoluteLocation(location))))
    ).flat();
    const name = mapNameFor(locations);
    if (found.length === 0)
      throw new Error(
        `there is no vector data in ${locations.some(isPostgres) ? 'the database' : locations.join(', ')}`,
      );
    const formats = this.gdal.formats.map((format) => format.name);
    const draft = defineMap(parseMapfile(generateMapfile(name, found, formats), name), this.gdal);
    const opened = await Promise.all(draft.layers.map((layer) => this.catalog.examine(draft, layer)));
    if (opened.every((layer) => 'severity' in layer)) throw new Error(opened.map(({ message }) => message).join('\n'));
    const layers = found.map((layer, at): GeneratedLayer => ({
      ...layer,
      schema: (opened[at] as Partial<Layer>).schema,
    }));
    for (const { name: layer, schema } of layers) {
      if (schema && looksGeographic(schema))
        this.log.warn(
          `layer ${layer} names no CRS, and is taken to be in WGS 84; "ogrserve init" writes a PROJECTION to edit`,
        );
    }
    return generateMapfile(name, layers, formats, folder);
  }

  /** Each mapfile is a map, and all other locations together make one more. */
  async load(locations: readonly string[]): Promise<MapDefinition[]> {
    const data = locations.filter((location) => !isMapfile(location));
    const mapfiles = locations.filter(isMapfile).map(readMapfile);
    if (data.length > 0) mapfiles.push({ ...parseMapfile(await this.generate(data), mapNameFor(data)), files: [] });
    const maps = mapfiles.map((mapfile) => defineMap(mapfile, this.gdal));
    const twin = maps.find(
      (map) => findNamed(maps, map.name) !== map || maps.filter(({ name }) => name === map.name).length > 1,
    );
    if (twin) throw new Error(`two maps are named ${twin.name}; give each its own NAME`);
    return maps;
  }

  /** Opens every layer of a map, and gives those that can be served and all that is wrong. */
  async examine(map: MapDefinition): Promise<{ layers: Layer[]; problems: Problem[] }> {
    const opened = await Promise.all(map.layers.map((layer) => this.catalog.examine(map, layer)));
    const layers = opened.filter((layer): layer is Layer => !('severity' in layer));
    const failed = opened.filter((layer): layer is Problem => 'severity' in layer);
    return {
      layers,
      problems: [
        ...map.problems,
        ...storedQueriesOf(map).problems,
        ...failed,
        ...layers.flatMap((layer) => lintLayer(map, layer)),
      ],
    };
  }

  /** Serves the maps at once. Their sources are opened meanwhile, and a request that needs one waits for it. */
  async serve(locations: readonly string[]): Promise<void> {
    this.maps = await this.load(locations);
    for (const map of this.maps) {
      if (map.tempFolder) sweepFolders(map.tempFolder);
      const address = map.metadata.get('wfs', 'onlineresource') ?? map.metadata.get('wms', 'onlineresource');
      if (address && !this.settings.publicUrl)
        this.log.warn(`map ${map.name}: its onlineresource sends clients to ${address}; --public-url overrides that`);
      void this.examine(map).then(({ problems }) => problems.forEach((problem) => this.report(problem)));
    }
  }

  /** Replaces the maps if the new ones have no error that the old ones lack. Gives whether it did. */
  reload(locations: readonly string[]): Promise<boolean> {
    const attempt = async (): Promise<boolean> => {
      try {
        const maps = await this.load(locations);
        const [before, after] = await Promise.all(
          [this.maps, maps].map(async (set) =>
            (await Promise.all(set.map((map) => this.examine(map)))).flatMap(({ problems }) => problems),
          ),
        );
        const fresh = after.filter((problem) => !before.some(({ message }) => message === problem.message));
        const errors = fresh.filter(({ severity }) => severity === 'error');
        if (errors.length > 0) throw new Error(errors.map(describeProblem).join('; '));
        this.maps = maps;
        for (const problem of fresh) this.report(problem);
        this.log.info('reloaded the maps');
        return true;
      } catch (error) {
        this.log.error(`the reload failed, so the old maps stay: ${explain(error)}`);
        return false;
      }
    };
    return (this.reloading = this.reloading.then(attempt));
  }
}
