-- States and municipalities. A point is looked up among an area's pieces, each of which has few corners.

CREATE OR REPLACE VIEW geodb._live_area AS
SELECT a.import_id, a.file_line, a.level, a.code, a.name, a.state_code, a.state_name
FROM geodb.area_record a WHERE NOT EXISTS (SELECT FROM geodb.retraction r WHERE r.import_id = a.import_id);

-- A municipality comes before a state, and on a border the lower code comes first.
CREATE OR REPLACE FUNCTION geodb._areas_at(place geometry)
RETURNS TABLE (level text, code text, name text, state_code text, state_name text)
LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    SELECT a.level, a.code, a.name, a.state_code, a.state_name
    FROM (SELECT p.import_id, p.file_line FROM geodb.area_piece p WHERE ST_Intersects(p.geom, place) OFFSET 0) p,
         LATERAL (SELECT own.level, own.code, own.name, own.state_code, own.state_name FROM geodb._live_area own
                  WHERE (own.import_id, own.file_line) = (p.import_id, p.file_line) OFFSET 0) a
    ORDER BY a.level, a.code, a.name;
END;

CREATE OR REPLACE FUNCTION geodb._state_of_code(state_code text) RETURNS TABLE (name text)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT s.name FROM geodb._live_area s WHERE s.code = _state_of_code.state_code AND s.level = 'state' LIMIT 1
$$;

-- A municipality's own state outranks the polygons of states, so that the two names never disagree.
CREATE OR REPLACE FUNCTION geodb._state_at(place geometry) RETURNS TABLE (name text)
LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    SELECT named.name
    FROM (SELECT CASE a.level WHEN 'state' THEN a.name
                 ELSE coalesce((SELECT s.name FROM geodb._state_of_code(a.state_code) s), a.state_name) END AS name
          FROM geodb._areas_at(place) a OFFSET 0) named
    WHERE named.name IS NOT NULL LIMIT 1;
END;

CREATE OR REPLACE VIEW geodb.area AS
SELECT a.area_id, a.level, a.code, a.name,
       CASE a.level WHEN 'state' THEN a.name
       ELSE coalesce((SELECT s.name FROM geodb._state_of_code(a.state_code) s), a.state_name,
                     (SELECT s.name FROM geodb._areas_at(ST_PointOnSurface(a.geom)) s WHERE s.level = 'state' LIMIT 1)) END AS state,
       CASE a.level WHEN 'state' THEN a.code ELSE a.state_code END AS state_code, a.import_id, a.file_line, a.geom
FROM geodb.area_record a WHERE NOT EXISTS (SELECT FROM geodb.retraction r WHERE r.import_id = a.import_id);

-- Rings that cross themselves are mended. Features with one code are one area, as a mainland and its islands are.
CREATE OR REPLACE FUNCTION geodb._store_areas(of_import_id integer, lines integer[], levels text[], codes text[], names text[],
                                              state_codes text[], state_names text[], shapes bytea[]) RETURNS void
LANGUAGE sql
BEGIN ATOMIC
    INSERT INTO geodb.area_record (import_id, file_line, revision, level, code, name, state_code, state_name, geom)
    SELECT of_import_id, min(f.line), geodb._open_revision(), f.level, f.code, min(f.name), min(f.state_code), min(f.state_name),
           ST_Multi(ST_Union(part.geom))
    FROM unnest(lines, levels, codes, names, state_codes, state_names, shapes) AS f (line, level, code, name, state_code, state_name, shape),
         LATERAL (SELECT ST_CollectionExtract(ST_MakeValid(d.geom), 3) AS geom FROM ST_Dump(ST_GeomFromWKB(f.shape, 4326)) d) part
    WHERE NOT ST_IsEmpty(part.geom)
    GROUP BY f.level, f.code, CASE WHEN f.code IS NULL THEN f.line END;
    INSERT INTO geodb.area_piece (import_id, file_line, piece, revision, geom)
    SELECT a.import_id, a.file_line, p.piece, a.revision, p.geom
    FROM geodb.area_record a, ST_Subdivide(a.geom, 128) WITH ORDINALITY AS p (geom, piece) WHERE a.import_id = of_import_id;
END;
