-- Of areas where the ground sinks or deforms. These follow columns.sql, and override it.
COMMENT ON TABLE geodb.unstable_area IS 'Areas where the ground sinks or deforms, so that a plate model is poor. A newer import supersedes an area of the same name.';
COMMENT ON COLUMN geodb.unstable_area.name IS 'As warnings name the area.';
COMMENT ON COLUMN geodb.unstable_area.kind IS 'subsiding or deforming.';
COMMENT ON COLUMN geodb.unstable_area.sigma_m_yr IS
    'Of a model''s velocity there, in m/yr: half of the fastest known rate. Vertical if subsiding, and otherwise in each component.';
