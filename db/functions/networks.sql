-- Renaming and hiding networks. Each adds a fact with who, when and why, and returns its revision.

-- Settings name a network by this, so that a renaming changes no solution's settings.
CREATE OR REPLACE FUNCTION geodb._first_name(of_network_id integer) RETURNS text
LANGUAGE sql STABLE PARALLEL SAFE
RETURN coalesce((SELECT old_name FROM geodb.network_renaming WHERE network_id = of_network_id ORDER BY revision LIMIT 1),
                (SELECT name FROM geodb.network WHERE network_id = of_network_id));

-- The networks in a saved control_from, by their present names.
CREATE OR REPLACE FUNCTION geodb._parent_names(of_network_id integer) RETURNS jsonb
LANGUAGE sql STABLE PARALLEL SAFE
RETURN (SELECT coalesce(jsonb_agg((SELECT name FROM geodb.network WHERE network_id = (SELECT geodb._find_network(saved)))
                                  ORDER BY place), '[]')
        FROM jsonb_array_elements_text(geodb._saved_settings_at(of_network_id, geodb._now()) -> 'control_from')
             WITH ORDINALITY AS parent (saved, place)
        WHERE geodb._find_network(saved) IS NOT NULL);

-- An import or a publication brings a hidden network back.
CREATE OR REPLACE FUNCTION geodb._is_hidden(of_network_id integer) RETURNS boolean
LANGUAGE sql STABLE PARALLEL SAFE
RETURN EXISTS (SELECT FROM geodb.network_hiding h WHERE h.network_id = of_network_id
               AND NOT EXISTS (SELECT FROM geodb.file_import i WHERE i.network_id = h.network_id AND i.revision > h.revision)
               AND NOT EXISTS (SELECT FROM geodb.publication p WHERE p.network_id = h.network_id AND p.revision > h.revision));

CREATE OR REPLACE FUNCTION geodb._apply_renaming() RETURNS trigger
LANGUAGE plpgsql AS $$
BEGIN
    UPDATE geodb.network SET name = NEW.new_name WHERE network_id = NEW.network_id;
    RETURN NULL;
END $$;
CREATE OR REPLACE TRIGGER apply_renaming AFTER INSERT ON geodb.network_renaming
FOR EACH ROW EXECUTE FUNCTION geodb._apply_renaming();

-- Stored solutions name their parents, so a name never passes to another network.
CREATE OR REPLACE FUNCTION geodb._check_network_name() RETURNS trigger
LANGUAGE plpgsql AS $$
DECLARE
    holder_id integer := geodb._find_network(NEW.name);
BEGIN
    IF holder_id <> NEW.network_id THEN
        RAISE EXCEPTION 'The name "%" is taken: it finds the network %.',
            NEW.name, (SELECT name FROM geodb.network WHERE network_id = holder_id) USING CONSTRAINT = 'network-name-taken';
    END IF;
    RETURN NEW;
END $$;
CREATE OR REPLACE TRIGGER check_name BEFORE INSERT OR UPDATE ON geodb.network
FOR EACH ROW EXECUTE FUNCTION geodb._check_network_name();

CREATE OR REPLACE FUNCTION geodb.rename_network(network text, new_name text, reason text) RETURNS integer
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    new_revision integer := geodb._begin_reasoned_change('rename', reason);
    renamed_id integer := geodb._network_id(network);
    present text := (SELECT n.name FROM geodb.network n WHERE n.network_id = renamed_id);
    wanted text := btrim(normalize(new_name, NFC));
BEGIN
    IF coalesce(wanted, '') !~ '^[^@,[:cntrl:]]+$' THEN
        RAISE EXCEPTION '"%" cannot name a network: a name is printable, with no @ and no comma.', new_name
            USING CONSTRAINT = 'bad-network-name';
    ELSIF wanted = present THEN
        RAISE EXCEPTION 'The network is already named %.', present USING CONSTRAINT = 'network-name-unchanged';
    END IF;
    INSERT INTO geodb.network_renaming VALUES (renamed_id, new_revision, present, wanted);
    RETURN new_revision;
END $$;
COMMENT ON FUNCTION geodb.rename_network IS 'Gives a network a new name. Its earlier names keep finding it.';

CREATE OR REPLACE FUNCTION geodb.hide_network(network text, reason text) RETURNS integer
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    new_revision integer := geodb._begin_reasoned_change('hide', reason);
    hidden_id integer := geodb._network_id(network);
BEGIN
    IF EXISTS (SELECT FROM geodb._imports_at(geodb._now()) i WHERE i.network_id = hidden_id) THEN
        RAISE EXCEPTION '% has imports in use, so it cannot be hidden.', network
            USING CONSTRAINT = 'network-not-empty', HINT = 'See them with: geodb import list';
    ELSIF EXISTS (SELECT FROM geodb._official_at(geodb._now()) p WHERE p.network_id = hidden_id) THEN
        RAISE EXCEPTION '% has an official solution, so it cannot be hidden.', network USING CONSTRAINT = 'network-official';
    ELSIF geodb._is_hidden(hidden_id) THEN
        RAISE EXCEPTION '% is already hidden.', network USING CONSTRAINT = 'already-hidden';
    END IF;
    INSERT INTO geodb.network_hiding VALUES (hidden_id, new_revision);
    RETURN new_revision;
END $$;
COMMENT ON FUNCTION geodb.hide_network IS 'Takes an empty network out of the lists, until a file is imported into it.';
