// The image's health check.
const { OGRSERVE_PORT: port = '8080', OGRSERVE_PATH_PREFIX: prefix = '' } = process.env;
const path = `/${prefix}/healthz`.replace(/\/+/g, '/');
const response = await fetch(`http://127.0.0.1:${port}${path}`).catch(() => undefined);
process.exit(response?.ok ? 0 : 1);
