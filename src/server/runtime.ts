// Starts the workers, and loads, examines and reloads the maps. The server and every command stand on it.
import { explain } from '../shared/errors.js';
import type { Inventory } from '../shared/query/format.js';
import { type FoundLayer, isPostgres } from '../shared/query/source.js';
import { removeFolder, restoreFolder, sweepFolders } from '../shared/scratch.js';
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
import { SnapshotHolds } from './catalog/snapshot-holds.js';
import { type Prepare, Sources } from './catalog/sources.js';
import { parseMapfile, readMapfile } from './mapfile/read.js';
import { laneOfSpec } from './pool/lanes.js';
import { requireNativeModule } from './pool/native-modules.js';
import { Pool, type PoolLog } from './pool/pool.js';
import { storedQueriesOf } from './protocols/wfs/stored-queries.js';
import { type CachePlace, chooseCachePlace, prepareTempFolder } from './settings/folders.js';
import type { Settings } from './settings/settings.js';

export interface Log extends PoolLog {
  error(message: string): void;
}

/** Reads something that must change together with the maps, and gives the function that applies it. */
export type PrepareChange = () => () => void;

/** To look for the temp folder with each request would slow small ones. */
const TEMP_FOLDER_INTERVAL_MS = 20;

function isMapfile(location: string): boolean {
  return /\.map$/i.test(location) && !isPostgres(location);
}

/** A request chooses a map by its name alone. */
function refuseRepeatedNames(maps: readonly MapDefinition[]): void {
  const names = maps.map(({ name }) => name);
  const repeated = names.find((name) => names.indexOf(name) !== names.lastIndexOf(name));
  if (repeated !== undefined) throw new Error(`two maps are named ${repeated}; give each its own NAME`);
}

/** What the workers' GDAL can do, once they are known to have both of their native modules. */
async function inventoryOf(pool: Pool): Promise<Inventory> {
  // A worker loads GDAL as it starts, but SQLite only with its first file.
  const [started, sqlite] = await Promise.allSettled([pool.ready, requireNativeModule('sqlite')]);
  if (started.status === 'rejected') await requireNativeModule('gdal');
  if (sqlite.status === 'rejected') throw sqlite.reason;
  if (started.status === 'rejected') throw started.reason;
  return pool.call('inventory');
}

/** To stop the copying of a file wastes more than to stop waiting for a database, so it gets longer. */
const FILE_GRACE_MS = 3000;

function preparingIn(pool: Pool, holds: SnapshotHolds, cacheFolder: string): Prepare {
  return (spec, options) => {
    const graceMs = 'connection' in spec ? undefined : FILE_GRACE_MS;
    const callOptions = { ...options, lane: laneOfSpec(spec), graceMs };
    return holds.prepare(spec, () => pool.startCall('prepare', [spec, cacheFolder], callOptions).result);
  };
}

/** The workers, the catalog and the maps: all that a server or a command works with. */
export class Runtime {
  /** The maps being served, the default first. */
  maps: readonly MapDefinition[] = [];
  readonly sources: Sources;
  readonly catalog: Catalog;
  private readonly holds: SnapshotHolds;
  private isClosed = false;
  private tempFolderSeenAt = -Infinity;
  /** The latest reload. Each waits for the one before it. */
  private reloading = Promise.resolve(true);

  private constructor(
    readonly settings: Settings,
    readonly pool: Pool,
    readonly gdal: Inventory,
    private readonly log: Log,
    private readonly cache: CachePlace,
  ) {
    this.holds = new SnapshotHolds(settings.cacheFolder, settings.timeout * 1000);
    const prepare = preparingIn(pool, this.holds, settings.cacheFolder);
    this.sources = new Sources(prepare, settings.timeout, (problem) => this.report(problem));
    this.catalog = new Catalog(pool.call, this.sources);
  }

  static async start(given: Settings, log: Log): Promise<Runtime> {
    prepareTempFolder(given.tempFolder);
    const cache = chooseCachePlace(given, (message) => log.warn(message));
    const settings = { ...given, cacheFolder: cache.folder };
    const pool = new Pool(settings, log);
    try {
      return new Runtime(settings, pool, await inventoryOf(pool), log, cache);
    } catch (error) {
      await pool.close();
      throw error;
    }
  }

  /** Ends the workers, and lets go of the cache. */
  async close(): Promise<void> {
    this.isClosed = true;
    await this.pool.close();
    this.holds.close();
    if (this.cache.isForThisRun) removeFolder(this.cache.folder);
  }

  /** Readies the folders that a request may use, and gives the function to call when it has ended. */
  beginRequest(): () => void {
    // GDAL and SQLite keep temporary files there, and do not make it themselves.
    if (performance.now() - this.tempFolderSeenAt > TEMP_FOLDER_INTERVAL_MS) {
      restoreFolder(this.settings.tempFolder);
      this.tempFolderSeenAt = performance.now();
    }
    return this.holds.beginRequest();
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
    const maps = locations.filter(isMapfile).map((path) => defineMap(readMapfile(path), this.gdal));
    // Opening data can take minutes, so all that is wrong with the mapfiles is found first.
    refuseRepeatedNames(maps);
    const data = locations.filter((location) => !isMapfile(location));
    if (data.length === 0) return maps;

    const generated = parseMapfile(await this.generate(data), mapNameFor(data));
    // It is not on disk, so there is no file to watch.
    maps.push(defineMap({ ...generated, files: [] }, this.gdal));
    refuseRepeatedNames(maps);
    return maps;
  }

  /** Opens every layer of a map, and gives those that can be served and all that is wrong. */
  async examine(map: MapDefinition, patienceMs?: number): Promise<{ layers: Layer[]; problems: Problem[] }> {
    const examined = await this.examineLayers(map, patienceMs);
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

  /**
   * Replaces the maps if the new ones have no error that the old ones lack. Gives whether it did. The logins, if there
   * are any, change in the same tick or not at all.
   */
  reload(locations: readonly string[], prepareLogins?: PrepareChange): Promise<boolean> {
    this.reloading = this.reloading.then(() => this.tryReload(locations, prepareLogins));
    return this.reloading;
  }

  private async tryReload(locations: readonly string[], prepareLogins?: PrepareChange): Promise<boolean> {
    try {
      // Both are read in one tick, so that they are from the same edit.
      const applyLogins = prepareLogins?.();
      const maps = await this.load(locations);
      const [before, after] = await Promise.all([this.problemsOf(this.maps), this.problemsOf(maps)]);
      // Problems are compared without their places, since an edit moves the lines below it.
      const known = new Set(before.map(({ message }) => message));
      const fresh = after.filter(({ message }) => !known.has(message));
      const errors = fresh.filter(isError);
      if (errors.length > 0) throw new Error(errors.map(describeProblem).join('; '));
      applyLogins?.();
      this.maps = maps;
      for (const problem of fresh) this.report(problem);
      this.log.info('reloaded the maps');
      return true;
    } catch (error) {
      const kept = prepareLogins ? 'logins and maps' : 'maps';
      this.log.error(`the reload failed, so the old ${kept} stay: ${explain(error)}`);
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

  private examineLayers(map: MapDefinition, patienceMs?: number): Promise<(Layer | Problem)[]> {
    return Promise.all(map.layers.map((layer) => this.catalog.examine(map, layer, patienceMs)));
  }

  private async problemsOf(maps: readonly MapDefinition[]): Promise<Problem[]> {
    // A reload waits for new snapshots, but a silent database must not hold back new logins.
    const examined = await Promise.all(maps.map((map) => this.examine(map, Infinity)));
    return examined.flatMap(({ problems }) => problems);
  }

  private async reportProblemsOf(map: MapDefinition): Promise<void> {
    const { problems } = await this.examine(map);
    for (const problem of problems) this.report(problem);
  }

  private report(problem: Problem): void {
    // Closing cuts the sources that are being opened, which is no fault of theirs.
    if (this.isClosed) return;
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
