// Shuts GDAL and PROJ off from the network while an upload is read.
import { gdal } from '../../../gdal.js';

/** Neither has a switch for it. Both use curl, which gives up on a proxy of an unknown kind before it opens a socket. */
const NO_WAY_OUT = 'offline://offline';

const CONFIG: Readonly<Record<string, string>> = {
  GDAL_HTTP_PROXY: NO_WAY_OUT,
  GDAL_HTTPS_PROXY: NO_WAY_OUT,
  GDAL_HTTP_MAX_RETRY: '0',
  // `/vsicurl/` and its kin take no other name than this one.
  CPL_VSIL_CURL_ALLOWED_FILENAME: NO_WAY_OUT,
  // The operator's environment may turn these on for the files that it serves.
  GML_DOWNLOAD_WFS_SCHEMA: 'NO',
  GML_DOWNLOAD_SCHEMA: 'NO',
  GML_USE_SCHEMA_IMPORT: 'NO',
  GML_SKIP_RESOLVE_ELEMS: 'ALL',
  LIBKML_EXTERNAL_STYLE: 'NO',
};

/** PROJ leaves the choice of a proxy to curl, which reads these for each request. Undefined removes a variable. */
const ENVIRONMENT: Readonly<Record<string, string | undefined>> = {
  http_proxy: NO_WAY_OUT,
  https_proxy: NO_WAY_OUT,
  all_proxy: NO_WAY_OUT,
  no_proxy: undefined,
  NO_PROXY: undefined,
};

function setVariable(name: string, value: string | undefined): void {
  if (value === undefined) delete process.env[name];
  else process.env[name] = value;
}

/** A worker does one piece of work at a time, so no other sees these settings. */
export async function offline<Result>(work: () => Promise<Result>): Promise<Result> {
  const config = Object.keys(CONFIG).map((key) => [key, gdal.config.get(key)] as const);
  const environment = Object.keys(ENVIRONMENT).map((name) => [name, process.env[name]] as const);
  for (const [key, value] of Object.entries(CONFIG)) gdal.config.set(key, value);
  for (const [name, value] of Object.entries(ENVIRONMENT)) setVariable(name, value);
  try {
    return await work();
  } finally {
    for (const [key, value] of config) gdal.config.set(key, value);
    for (const [name, value] of environment) setVariable(name, value);
  }
}
