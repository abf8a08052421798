#!/usr/bin/env bash
# Builds this checkout against Debian's GDAL, and puts what the image needs into the folder $1.
set -euo pipefail
target=$(realpath -m "$1")
cd "$(dirname "$0")/.."

npm run setup -- --system-gdal
mkdir -p "$target/docker"
cp -a .npmrc package.json package-lock.json LICENSE dist mapfiles scripts node_modules "$target"
cp docker/health.js "$target/docker"
cd "$target"
npm prune --omit=dev --ignore-scripts --no-audit --no-fund
# What compiling left, and the sources of the GDAL that is not used. gdal-async looks for their folders.
find node_modules/gdal-async/deps -type f -delete
rm -rf node_modules/gdal-async/{build,src} node_modules/better-sqlite3/{deps,prebuilds,build/Release/obj*}
