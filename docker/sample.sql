CREATE TABLE grid (id serial PRIMARY KEY, name text, geom geometry(Polygon, 4326));
INSERT INTO grid (name, geom)
  SELECT format('%s, %s', x, y), ST_MakeEnvelope(x, y, x + 10, y + 10, 4326)
  FROM generate_series(-180, 170, 10) x, generate_series(-80, 70, 10) y;
CREATE INDEX ON grid USING gist (geom);
