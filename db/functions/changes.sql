-- Change sets. Writers take turns, so revisions commit in their own order,
-- and one revision number names a whole state of the register.

-- Most names are ASCII, for which the same key comes four times faster without ICU.
CREATE OR REPLACE FUNCTION geodb._key(name text) RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN octet_length(name) = length(name) THEN lower(btrim(name) COLLATE "C")
            ELSE lower(btrim(normalize(name, NFC)) COLLATE "und-x-icu") COLLATE "C" END;

-- The start time is there because transaction numbers repeat after a restore.
CREATE OR REPLACE FUNCTION geodb._transaction_key() RETURNS text
LANGUAGE sql STABLE
RETURN pg_current_xact_id()::text || '@' || extract(epoch FROM transaction_timestamp())::text;

CREATE OR REPLACE FUNCTION geodb._latest_revision() RETURNS integer
LANGUAGE sql STABLE PARALLEL SAFE
RETURN (SELECT max(revision) FROM geodb.change_set);

-- Later than any revision. Unlike the latest one, it is a constant that the planner can see.
CREATE OR REPLACE FUNCTION geodb._now() RETURNS integer
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN 2147483647;

-- These locks are on rows, which a reader has no right to lock. Anybody may take an advisory lock.
-- The one row of geodb.installation serves three purposes:
--   FOR KEY SHARE       an adjustment, which goes on beside writers and other adjustments
--   FOR NO KEY UPDATE   the writer whose turn it is
--   FOR UPDATE          an upgrade, which is alone
CREATE OR REPLACE FUNCTION geodb._hold_off_upgrades() RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM FROM geodb.installation FOR KEY SHARE;
END $$;

CREATE OR REPLACE FUNCTION geodb._take_turn() RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM FROM geodb.installation FOR NO KEY UPDATE;
END $$;

-- One adjustment of a network at a time. Rows that refer to the network can still be written.
CREATE OR REPLACE FUNCTION geodb._hold_network(of_network_id integer) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM geodb._hold_off_upgrades();
    PERFORM FROM geodb.network WHERE network_id = of_network_id FOR NO KEY UPDATE;
END $$;

-- One check of a network is stored at a time. The first has no row to lock, so it makes one.
CREATE OR REPLACE FUNCTION geodb._hold_check(of_network_id integer) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    INSERT INTO geodb.check_state AS kept VALUES (of_network_id, geodb._latest_revision(), now())
    ON CONFLICT (network_id) DO UPDATE SET checked_at = kept.checked_at;
END $$;

-- Since when each session of this database is in its transaction, as far as the owner may see. It shows no query.
CREATE OR REPLACE FUNCTION geodb._session_times() RETURNS TABLE (pid integer, since timestamptz, is_idle boolean)
LANGUAGE sql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
    SELECT pid, coalesce(xact_start, state_change), state LIKE 'idle%' FROM pg_stat_activity
    WHERE datname = current_database() AND state IS NOT NULL
$$;

CREATE OR REPLACE FUNCTION geodb._begin_change(action text, reason text DEFAULT NULL) RETURNS integer
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    new_revision integer;
BEGIN
    PERFORM geodb._take_turn();
    SET CONSTRAINTS geodb.refresh_motion DEFERRED;  -- whatever the client has set: the change is still to be written
    INSERT INTO geodb.change_set (revision, changed_at, changed_by, action, reason, transaction_key)
    VALUES (coalesce(geodb._latest_revision(), 0) + 1, clock_timestamp(), session_user, action,
            nullif(btrim(reason, E' \t\r\n'), ''), geodb._transaction_key())
    -- Under REPEATABLE READ, a revision that this transaction cannot see then gives a serialization failure,
    -- which clients know to retry. With the turn in hand there is no other conflict.
    ON CONFLICT (revision) DO NOTHING
    RETURNING revision INTO STRICT new_revision;
    NOTIFY qgis;
    RETURN new_revision;
END $$;

CREATE OR REPLACE FUNCTION geodb._begin_reasoned_change(action text, reason text) RETURNS integer
LANGUAGE plpgsql AS $$
BEGIN
    IF coalesce(reason, '') !~ '\S' THEN
        RAISE EXCEPTION 'A reason is required to %. It is kept in the history.', action
            USING CONSTRAINT = 'reason-required';
    END IF;
    RETURN geodb._begin_change(action, reason);
END $$;

-- The change set that this transaction is writing, or NULL.
CREATE OR REPLACE FUNCTION geodb._open_revision() RETURNS integer
LANGUAGE sql STABLE
RETURN (SELECT revision FROM geodb.change_set
        WHERE revision = geodb._latest_revision() AND transaction_key = geodb._transaction_key());

-- By any name that it ever had, or NULL.
CREATE OR REPLACE FUNCTION geodb._find_network(any_name text) RETURNS integer
LANGUAGE sql STABLE PARALLEL SAFE
RETURN coalesce((SELECT network_id FROM geodb.network WHERE name_key = geodb._key(any_name)),
                (SELECT min(network_id) FROM geodb.network_renaming WHERE geodb._key(old_name) = geodb._key(any_name)));

CREATE OR REPLACE FUNCTION geodb._network_id(network text) RETURNS integer
LANGUAGE plpgsql STABLE AS $$
DECLARE
    found_id integer := geodb._find_network(network);
BEGIN
    IF found_id IS NULL THEN
        RAISE EXCEPTION 'There is no network named "%".', network
            USING CONSTRAINT = 'no-such-network', HINT = coalesce(
                'The networks are: ' || (SELECT string_agg(name, ', ') FROM (
                    SELECT name FROM geodb.network WHERE NOT geodb._is_hidden(network_id) ORDER BY name_key LIMIT 30) AS first_names) || '.',
                'The first import into a network creates it: geodb import auto FILE --network NAME');
    END IF;
    RETURN found_id;
END $$;
