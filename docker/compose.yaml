# POSTGRES_PASSWORD=… docker compose -f docker/compose.yaml up                      one server, on port 8080
# POSTGRES_PASSWORD=… docker compose -f docker/compose.yaml --profile replicas up   also three behind nginx, on 8081
x-server: &server
  command: [serve, /opt/ogrserve/mapfiles/demo.map, /maps/postgis.map]
  volumes:
    - ./postgis.map:/maps/postgis.map:ro
  restart: unless-stopped
  stop_grace_period: 30s

name: ogrserve

services:
  database:
    image: postgis/postgis:16-3.4
    volumes:
      - database:/var/lib/postgresql/data
      - ./sample.sql:/docker-entrypoint-initdb.d/20_sample.sql:ro
    environment:
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?choose a password}
    restart: unless-stopped
  ogrserve:
    build: ..
    depends_on:
      - database
    environment:
      PGHOST: database
      PGPASSWORD: ${POSTGRES_PASSWORD:?choose a password}
    ports:
      - '127.0.0.1:8080:8080'
    <<: *server
  proxy:
    image: nginx:1.28-alpine
    depends_on:
      - replica
    volumes:
      - ./nginx.conf:/etc/nginx/conf.d/default.conf:ro
      - ./proxy.conf:/etc/nginx/ogrserve-proxy.conf:ro
    ports:
      - '127.0.0.1:8081:80'
    restart: unless-stopped
    profiles: [replicas]
  replica:
    build: ..
    depends_on:
      - database
    environment:
      PGHOST: database
      PGPASSWORD: ${POSTGRES_PASSWORD:?choose a password}
      # Replicas publish no port, so only this project's own network reaches them.
      OGRSERVE_TRUST_PROXY: 10.0.0.0/8,172.16.0.0/12,192.168.0.0/16
    <<: *server
    deploy:
      replicas: 3
    profiles: [replicas]

volumes:
  database:
