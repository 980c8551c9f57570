-- What geodb.kinds declares. Callers that serve many rows wrap these in a subquery, so that they run once.

-- The kinds of network whose solutions give an official height, gravity or position.
CREATE OR REPLACE FUNCTION geodb._kinds_giving(quantity text) RETURNS text[]
LANGUAGE sql STABLE PARALLEL SAFE
RETURN ARRAY(SELECT kind FROM geodb.network_kind WHERE quantity = ANY (quantities));

CREATE OR REPLACE FUNCTION geodb._depends_on(kind text, source text) RETURNS boolean
LANGUAGE sql STABLE PARALLEL SAFE
RETURN EXISTS (SELECT FROM geodb.network_kind k WHERE k.kind = _depends_on.kind AND source = ANY (k.depends_on));

-- Whether this kind of import gives a network something to adjust.
CREATE OR REPLACE FUNCTION geodb._is_adjusted(kind text) RETURNS boolean
LANGUAGE sql STABLE PARALLEL SAFE
RETURN EXISTS (SELECT FROM geodb.import_kind k WHERE k.kind = _is_adjusted.kind AND k.network_kind IS NOT NULL);

-- The same, or its control.
CREATE OR REPLACE FUNCTION geodb._is_network_input(kind text) RETURNS boolean
LANGUAGE sql STABLE PARALLEL SAFE
RETURN EXISTS (SELECT FROM geodb.import_kind k WHERE k.kind = _is_network_input.kind AND k.in_network);

CREATE OR REPLACE FUNCTION geodb._describes_motion(kind text) RETURNS boolean
LANGUAGE sql STABLE PARALLEL SAFE
RETURN EXISTS (SELECT FROM geodb.import_kind k WHERE k.kind = _describes_motion.kind AND k.describes_motion);
