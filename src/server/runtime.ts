// Starts the workers, and loads, examines and reloads the maps. The server and every command stand on it.
import { mkdirSync } from 'node:fs';
import { explain } from '../shared/errors.js';
import type { Inventory } from '../shared/query/format.js';
import { type FoundLayer, isPostgres } from '../shared/query/source.js';
import { sweepFolders } from '../shared/scratch.js';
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
import { describeProblem, isError, isProblem } from './catalog/problem.js';
import { type Prepare, Sources } from './catalog/sources.js';
import { parseMapfile, readMapfile } from './mapfile/read.js';
import { laneOfSpec } from './pool/lanes.js';
import { Pool, type PoolLog } from './pool/pool.js';
import { storedQueriesOf } from './protocols/wfs/stored-queries.js';
import type { Settings } from './settings/settings.js';

export interface Log extends PoolLog {
  error(message: string): void;
}

function isMapfile(location: string): boolean {
  return /\.map$/i.test(location) && !isPostgres(location);
}

/** A request chooses a map by its name alone. */
function refuseRepeatedNames(maps: readonly MapDefinition[]): void {
  const names = maps.map(({ name }) => name);
  const repeated = names.find((name) => names.indexOf(name) !== names.lastIndexOf(name));
  if (repeated !== undefined) throw new Error(`two maps are named ${repeated}; give each its own NAME`);
}

/** To stop the copying of a file wastes more than to stop waiting for a database, so it gets longer. */
const FILE_GRACE_MS = 3000;

function preparingIn(pool: Pool, { cacheFolder }: Settings): Prepare {
  return (spec, options) => {
    const graceMs = 'connection' in spec ? undefined : FILE_GRACE_MS;
    return pool.startCall('prepare', [spec, cacheFolder], { ...options, lane: laneOfSpec(spec), graceMs }).result;
  };
}

/** The workers, the catalog and the maps: all that a server or a command works with. */
export class Runtime {
  /** The maps being served, the default first. */
  maps: readonly MapDefinition[] = [];
  readonly sources: Sources;
  readonly catalog: Catalog;
  /** The latest reload. Each waits for the one before it. */
  private reloading = Promise.resolve(true);

  private constructor(
    readonly settings: Settings,
    readonly pool: Pool,
    readonly gdal: Inventory,
    private readonly log: Log,
  ) {
    this.sources = new Sources(preparingIn(pool, settings), settings.timeout, (problem) => this.report(problem));
    this.catalog = new Catalog(pool.call, this.sources);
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

  /** Opens data files, folders or databases, and writes the mapfile that publishes them. */
  async generate(locations: readonly string[], folder?: string): Promise<string> {
    const found = await this.discover(locations);
    const name = mapNameFor(locations);
    const formats = this.gdal.formats.map((format) => format.name);

    // A layer's type and CRS are known only once it is open, and opening it takes a mapfile. So a draft comes first.
    const draftText = generateMapfile(name, found, formats);
    const draft = defineMap(parseMapfile(draftText, name), this.gdal);
    const examined = await this.examineLayers(draft);
    if (examined.every(isProblem)) throw new Error(examined.map(({ message }) => message).join('\n'));

    const schemas = examined.map((layer) => (isProblem(layer) ? undefined : layer.schema));
    const layers = found.map((layer, i) => ({ ...layer, schema: schemas[i] }));
    for (const layer of layers) this.warnOfGuessedCrs(layer);
    return generateMapfile(name, layers, formats, folder);
  }

  /** Each mapfile is a map, and all other locations together make one more. */
  async load(locations: readonly string[]): Promise<MapDefinition[]> {
    const mapfiles = locations.filter(isMapfile).map(readMapfile);
    const data = locations.filter((location) => !isMapfile(location));
    if (data.length > 0) {
      const generated = parseMapfile(await this.generate(data), mapNameFor(data));
      // It is not on disk, so there is no file to watch.
      mapfiles.push({ ...generated, files: [] });
    }
    const maps = mapfiles.map((mapfile) => defineMap(mapfile, this.gdal));
    refuseRepeatedNames(maps);
    return maps;
  }

  /** Opens every layer of a map, and gives those that can be served and all that is wrong. */
  async examine(map: MapDefinition): Promise<{ layers: Layer[]; problems: Problem[] }> {
    const examined = await this.examineLayers(map);
    const layers = examined.filter((layer): layer is Layer => !isProblem(layer));
    const problems = [
      ...map.problems,
      ...storedQueriesOf(map).problems,
      ...examined.filter(isProblem),
      ...layers.flatMap((layer) => lintLayer(map, layer)),
    ];
    return { layers, problems };
  }

  /** Serves the maps at once. Their sources are opened meanwhile, and a request that needs one waits for it. */
  async serve(locations: readonly string[]): Promise<void> {
    this.maps = await this.load(locations);
    for (const map of this.maps) {
      if (map.tempFolder) sweepFolders(map.tempFolder);
      this.warnOfOnlineResource(map);
      void this.reportProblemsOf(map);
    }
  }

  /** Replaces the maps if the new ones have no error that the old ones lack. Gives whether it did. */
  reload(locations: readonly string[]): Promise<boolean> {
    this.reloading = this.reloading.then(() => this.tryReload(locations));
    return this.reloading;
  }

  private async tryReload(locations: readonly string[]): Promise<boolean> {
    try {
      const maps = await this.load(locations);
      const [before, after] = await Promise.all([this.problemsOf(this.maps), this.problemsOf(maps)]);
      // Problems are compared without their places, since an edit moves the lines below it.
      const known = new Set(before.map(({ message }) => message));
      const fresh = after.filter(({ message }) => !known.has(message));
      const errors = fresh.filter(isError);
      if (errors.length > 0) throw new Error(errors.map(describeProblem).join('; '));
      this.maps = maps;
      for (const problem of fresh) this.report(problem);
      this.log.info('reloaded the maps');
      return true;
    } catch (error) {
      this.log.error(`the reload failed, so the old maps stay: ${explain(error)}`);
      return false;
    }
  }

  private async discover(locations: readonly string[]): Promise<FoundLayer[]> {
    const searches = locations.map((location) => this.pool.call('discover', absoluteLocation(location)));
    const found = (await Promise.all(searches)).flat();
    if (found.length > 0) return found;
    // A database's URL may hold its password.
    const searched = locations.some(isPostgres) ? 'the database' : locations.join(', ');
    throw new Error(`there is no vector data in ${searched}`);
  }

  private examineLayers(map: MapDefinition): Promise<(Layer | Problem)[]> {
    return Promise.all(map.layers.map((layer) => this.catalog.examine(map, layer)));
  }

  private async problemsOf(maps: readonly MapDefinition[]): Promise<Problem[]> {
    const examined = await Promise.all(maps.map((map) => this.examine(map)));
    return examined.flatMap(({ problems }) => problems);
  }

  private async reportProblemsOf(map: MapDefinition): Promise<void> {
    const { problems } = await this.examine(map);
    for (const problem of problems) this.report(problem);
  }

  private report(problem: Problem): void {
    if (isError(problem)) this.log.error(describeProblem(problem));
    else this.log.warn(describeProblem(problem));
  }

  private warnOfGuessedCrs({ name, schema }: GeneratedLayer): void {
    if (!schema || !looksGeographic(schema)) return;
    this.log.warn(
      `layer ${name} names no CRS, and is taken to be in WGS 84; "ogrserve init" writes a PROJECTION to edit`,
    );
  }

  /** A mapfile that comes from MapServer often still holds that server's address. */
  private warnOfOnlineResource({ name, metadata }: MapDefinition): void {
    const address = metadata.get('wfs', 'onlineresource') ?? metadata.get('wms', 'onlineresource');
    if (!address || this.settings.publicUrl) return;
    this.log.warn(`map ${name}: its onlineresource sends clients to ${address}; --public-url overrides that`);
  }
}
