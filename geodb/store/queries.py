"""The longer queries of installing, upgrading and restoring."""

STATEMENTS_THAT_LOCK_VIEWS = """
    SELECT string_agg(format('ALTER VIEW geodb.%I RESET (check_option);', viewname), '')
    FROM pg_views WHERE schemaname = 'geodb'"""

STATEMENTS_THAT_AWAIT_TABLES = """
    SELECT string_agg(format('LOCK TABLE ONLY %s IN ACCESS SHARE MODE;', oid::regclass), '') FROM pg_class
    WHERE relkind = 'r' AND relpersistence <> 't' AND relnamespace <> 'pg_catalog'::regnamespace
      AND has_schema_privilege(relnamespace, 'USAGE') AND has_table_privilege(oid, 'SELECT')"""

WRITERS_LOCK_ROWS = """
    SELECT EXISTS (SELECT FROM pg_proc p JOIN pg_namespace n ON n.oid = p.pronamespace
                   WHERE (n.nspname, p.proname) = ('geodb', '_hold_network'))"""

RECORD_INSTALLATION = """
    INSERT INTO geodb.installation (software_version, sql_digest) VALUES (%s, %s)
    ON CONFLICT (only_row) DO UPDATE
    SET software_version = excluded.software_version, sql_digest = excluded.sql_digest"""

SCHEMA_IS_IN_USE = """
    SELECT EXISTS (SELECT FROM geodb.change_set WHERE action <> 'install')
        OR EXISTS (SELECT FROM information_schema.view_table_usage
                   WHERE table_schema = 'geodb' AND view_schema <> 'geodb')"""

OTHER_TABLES_IN_SCHEMA = """
    SELECT array_agg(tablename::text ORDER BY tablename) FROM pg_tables
    WHERE schemaname = 'geodb' AND tablename <> ALL (%s)"""

MAY_ADD_PROJECTIONS = """
    SELECT bool_and(has_table_privilege(oid, 'INSERT')) FROM pg_class WHERE relname = 'spatial_ref_sys'"""

USERS_HAVE_STYLES = """
    SELECT EXISTS (SELECT FROM public.layer_styles
                   WHERE (f_table_schema, stylename) IS DISTINCT FROM ('geodb', 'geodb'))"""

PATH_WITH_EXTENSIONS = """
    SELECT concat_ws(', ', string_agg(DISTINCT extnamespace::regnamespace::text, ', '), 'public')
    FROM pg_extension WHERE extnamespace <> 'pg_catalog'::regnamespace"""

EXTENSION_MEMBERS = """
    SELECT DISTINCT n.nspname, member.name
    FROM pg_extension e JOIN pg_namespace n ON n.oid = e.extnamespace
    JOIN pg_depend d ON (d.refclassid, d.refobjid, d.deptype) = ('pg_extension'::regclass, e.oid, 'e')
    JOIN (SELECT tableoid, oid, proname, pronamespace FROM pg_proc
          UNION ALL SELECT tableoid, oid, typname, typnamespace FROM pg_type
          UNION ALL SELECT tableoid, oid, relname, relnamespace FROM pg_class
          UNION ALL SELECT tableoid, oid, oprname, oprnamespace FROM pg_operator
          UNION ALL SELECT tableoid, oid, opcname, opcnamespace FROM pg_opclass
          UNION ALL SELECT tableoid, oid, dictname, dictnamespace FROM pg_ts_dict
         ) AS member (catalog, id, name, schema) ON (member.catalog, member.id) = (d.classid, d.objid)
    WHERE e.extname = %s AND member.schema = n.oid"""
