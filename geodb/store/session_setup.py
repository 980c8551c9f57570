"""How every connection is set up, whatever the server, the database, the login or the environment would choose.

Connect with `CLIENT_PARAMETERS`, then execute `SESSION_SETUP`.
"""

CONNECT_TIMEOUT_S = 15

# A URL may set these otherwise. With the keepalives, a server that vanished is missed within two minutes.
CLIENT_PARAMETERS = {
    "connect_timeout": CONNECT_TIMEOUT_S,
    "fallback_application_name": "geodb",
    "keepalives_idle": 60,
    "keepalives_interval": 10,
    "keepalives_count": 6,
}

SESSION_SETUP = """
SET client_encoding = 'UTF8';
SET DateStyle = 'ISO, MDY';
SET IntervalStyle = postgres;
SET extra_float_digits = 1;
SET bytea_output = hex;
SET standard_conforming_strings = on;
SET array_nulls = on;
SET transform_null_equals = off;
SET jit = off;

-- Writers wait for a lock and must then see what its last holder committed.
SET default_transaction_isolation = 'read committed';

-- A managed server may keep its extensions in a schema that is not on the login's search path.
SELECT set_config('search_path',
                  concat_ws(', ', nullif(current_setting('search_path'), ''), string_agg(home, ', ')), false)
FROM (SELECT DISTINCT extnamespace::regnamespace::text AS home FROM pg_extension
      WHERE extname IN ('postgis', 'fuzzystrmatch')
        AND extnamespace NOT IN (SELECT oid FROM pg_namespace WHERE nspname = ANY (current_schemas(true)))) apart;

-- The server drops the locks of a desktop that was unplugged, and of a command that was killed while it waited.
SET tcp_keepalives_idle = 60;
SET tcp_keepalives_interval = 10;
SET tcp_keepalives_count = 6;
DO $$
BEGIN
    SET client_connection_check_interval = '1s';
EXCEPTION WHEN invalid_parameter_value OR undefined_object THEN
    NULL;  -- a server on Windows cannot check
END $$;
"""
