# Each step is a script in docker/, so that CI can run it without a Docker engine.
FROM node:20-bookworm-slim AS build
WORKDIR /source
COPY . .
RUN docker/build.sh /opt/ogrserve

FROM node:20-bookworm-slim
COPY docker/runtime.sh /tmp/runtime.sh
RUN /tmp/runtime.sh && rm -rf /tmp/runtime.sh /var/lib/apt/lists/* && install -d -o node /var/cache/ogrserve
COPY --from=build /opt/ogrserve /opt/ogrserve
# The cache is /var/cache/ogrserve. A user who cannot write there, as with --user, gets one in the temp folder.
ENV NODE_ENV=production OGRSERVE_HOST=0.0.0.0 XDG_CACHE_HOME=/var/cache
USER node
EXPOSE 8080
HEALTHCHECK --interval=10s --timeout=5s --start-period=30s CMD ["node", "/opt/ogrserve/docker/health.js"]
ENTRYPOINT ["node", "/opt/ogrserve/dist/src/cli/main.js"]
CMD ["serve", "/opt/ogrserve/mapfiles/demo.map"]
