// The image's health check.
const { OGRSERVE_PORT: statedPort = '', OGRSERVE_PATH_PREFIX: prefix = '' } = process.env;
// For a service named ogrserve, Kubernetes sets this variable to an address, which the server ignores too.
const port = /^\d+$/.test(statedPort) ? statedPort : '8080';
const path = `/${prefix}/healthz`.replace(/\/+/g, '/');
const response = await fetch(`http://127.0.0.1:${port}${path}`).catch(() => undefined);
process.exit(response?.ok ? 0 : 1);
