COMMENT ON TABLE geodb.agency_logo IS 'Each logo that the agency has had. Datasheets show the latest.';
COMMENT ON COLUMN geodb.agency_logo.content IS 'The bytes of a PNG or JPEG file. NULL where the logo was taken off.';
