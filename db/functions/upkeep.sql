-- The record of backups, and of recomputations that are no job. The server says who and when, whatever the writer claims.

CREATE OR REPLACE FUNCTION geodb._stamp_backup() RETURNS trigger
LANGUAGE plpgsql AS $$
BEGIN
    NEW.last_revision := least(NEW.last_revision, geodb._latest_revision());
    NEW.finished_at := clock_timestamp();
    NEW.finished_by := session_user;
    RETURN NEW;
END $$;
CREATE OR REPLACE TRIGGER stamp BEFORE INSERT ON geodb.backup
FOR EACH ROW EXECUTE FUNCTION geodb._stamp_backup();

CREATE OR REPLACE FUNCTION geodb._stamp_recomputation() RETURNS trigger
LANGUAGE plpgsql AS $$
BEGIN
    IF TG_TABLE_NAME = 'recomputation' THEN
        NEW.started_at := clock_timestamp();
        NEW.started_by := session_user;
    ELSE
        NEW.finished_at := clock_timestamp();
        NEW.finished_by := session_user;
    END IF;
    RETURN NEW;
END $$;
CREATE OR REPLACE TRIGGER stamp BEFORE INSERT ON geodb.recomputation
FOR EACH ROW EXECUTE FUNCTION geodb._stamp_recomputation();
CREATE OR REPLACE TRIGGER stamp BEFORE INSERT ON geodb.recomputation_outcome
FOR EACH ROW EXECUTE FUNCTION geodb._stamp_recomputation();
