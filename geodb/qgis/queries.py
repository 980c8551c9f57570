"""The SQL of the legend, and of `layer_styles`, the table in which QGIS looks for a layer's default style."""

ORDER_NAMES = """SELECT order_code, CASE %s::text WHEN 'es' THEN name_es ELSE name_en END FROM geodb.leveling_order
                 ORDER BY order_code"""

# As QGIS itself makes it, so that users can save their own styles beside these.
CREATE_TABLE = """CREATE TABLE public.layer_styles (
    id serial PRIMARY KEY, f_table_catalog varchar, f_table_schema varchar, f_table_name varchar,
    f_geometry_column varchar, stylename text, styleqml xml, stylesld xml, useasdefault boolean, description text,
    owner varchar(63) DEFAULT CURRENT_USER, ui xml, update_time timestamp DEFAULT CURRENT_TIMESTAMP, type varchar)"""

MAY_CREATE_TABLE = """
    SELECT has_schema_privilege(oid, 'CREATE')
           AND pg_has_role((SELECT nspowner FROM pg_namespace WHERE nspname = 'geodb'), 'USAGE')
    FROM pg_namespace WHERE nspname = 'public'"""

OWNS_TABLE = "SELECT pg_has_role(relowner, 'USAGE') FROM pg_class WHERE oid = 'public.layer_styles'::regclass"
GRANT_READING = "GRANT SELECT ON public.layer_styles TO geodb_reader, geodb_editor, geodb_publisher, geodb_worker"
DELETE_STYLES = "DELETE FROM public.layer_styles WHERE f_table_schema = 'geodb' AND stylename = %s"
RENAME_DATABASE = "UPDATE public.layer_styles SET f_table_catalog = current_database() WHERE f_table_schema = 'geodb'"

INSERT_STYLE = """
    INSERT INTO public.layer_styles (f_table_catalog, f_table_schema, f_table_name, f_geometry_column, stylename,
                                     styleqml, useasdefault, description)
    SELECT current_database(), 'geodb', %(view)s::text, %(column)s::text, %(name)s, %(style)s::xml,
           NOT EXISTS (SELECT FROM public.layer_styles
                       WHERE f_table_schema = 'geodb' AND f_table_name = %(view)s::text AND useasdefault),
           %(language)s"""
