-- An agency's own orders of leveling. An order never changes, because solutions were weighted by it.

-- Files name an order by its code or either name, whatever the case, accents and punctuation.
CREATE OR REPLACE FUNCTION geodb._order_spelling(name text) RETURNS text
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN regexp_replace(lower(normalize(name, NFKD) COLLATE "C"), '[^a-z0-9]', '', 'g');

CREATE OR REPLACE FUNCTION geodb._order_named(typed text) RETURNS text
LANGUAGE sql STABLE STRICT PARALLEL SAFE
RETURN (SELECT order_code FROM geodb.leveling_order
        WHERE geodb._order_spelling(typed) IN (geodb._order_spelling(order_code), geodb._order_spelling(name_en),
                                               geodb._order_spelling(name_es))
        ORDER BY order_code <> typed, order_code LIMIT 1);

CREATE OR REPLACE FUNCTION geodb.add_leveling_order(
    code text, section_tolerance_mm_per_sqrt_km float8, line_tolerance_mm_per_sqrt_km float8, reason text,
    sigma_mm_per_sqrt_km float8 DEFAULT NULL, name_en text DEFAULT NULL, name_es text DEFAULT NULL
) RETURNS integer LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    new_revision integer := geodb._begin_reasoned_change(concat('add the leveling order ', btrim(code)), reason);
    names text[] := ARRAY[btrim(code), btrim(coalesce(name_en, name_es, code)), btrim(coalesce(name_es, name_en, code))];
    -- As for the built-in orders, the section tolerance is two sigmas of the difference between two runs.
    figures float8[] := ARRAY[coalesce(sigma_mm_per_sqrt_km, section_tolerance_mm_per_sqrt_km / sqrt(8)),
                              section_tolerance_mm_per_sqrt_km, line_tolerance_mm_per_sqrt_km];
    name text;
BEGIN
    FOREACH name IN ARRAY names LOOP
        IF coalesce(geodb._order_spelling(name), '') = '' OR name ~ '[[:cntrl:]]' THEN
            RAISE EXCEPTION 'An order''s code and names are printable, with a Latin letter or a digit.'
                USING CONSTRAINT = 'bad-order-name';
        ELSIF geodb._order_named(name) IS NOT NULL THEN
            RAISE EXCEPTION '"%" already names the order %.', name, geodb._order_named(name)
                USING CONSTRAINT = 'order-exists', HINT = 'An order never changes. Give the new one another code and name.';
        END IF;
    END LOOP;
    IF (0.05 <= ALL (figures) AND 1000 > ALL (figures)) IS NOT TRUE THEN
        RAISE EXCEPTION 'An order''s sigma and tolerances are in millimeters per root kilometer, from 0.05 to under 1000.'
            USING CONSTRAINT = 'bad-order-figure';
    END IF;
    INSERT INTO geodb.leveling_order VALUES (names[1], names[2], names[3], figures[1], figures[2], figures[3]);
    RETURN new_revision;
END $$;
COMMENT ON FUNCTION geodb.add_leveling_order IS 'Adds an order of leveling, for files, corrections, checks and settings.';
