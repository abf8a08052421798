#!/usr/bin/env bash
# Installs what the built server needs: Debian's GDAL, which has the full set of drivers.
set -euo pipefail
export DEBIAN_FRONTEND=noninteractive
apt-get update -qq
apt-get install -y -qq --no-install-recommends -o DPkg::Lock::Timeout=600 libgdal32 ca-certificates
