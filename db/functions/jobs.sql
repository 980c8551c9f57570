-- Jobs. Procrastinate's functions and triggers name their tables bare, so their callers pin its schema.

-- Who and when are the database's word, whatever a writer gives.
CREATE OR REPLACE FUNCTION geodb._stamp_job_request() RETURNS trigger
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    NEW.requested_at := clock_timestamp();
    NEW.requested_by := session_user;
    RETURN NEW;
END $$;
CREATE OR REPLACE TRIGGER stamp BEFORE INSERT ON geodb.job_request
FOR EACH ROW EXECUTE FUNCTION geodb._stamp_job_request();

CREATE OR REPLACE FUNCTION geodb._stamp_job_step() RETURNS trigger
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    NEW.reached_at := clock_timestamp();
    RETURN NEW;
END $$;
CREATE OR REPLACE TRIGGER stamp BEFORE INSERT ON geodb.job_step
FOR EACH ROW EXECUTE FUNCTION geodb._stamp_job_step();

CREATE OR REPLACE FUNCTION geodb._stamp_job_outcome() RETURNS trigger
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    NEW.finished_at := clock_timestamp();
    NEW.finished_by := session_user;
    IF NEW.state = 'cancelled' THEN
        NEW.coded_error := NULL;
        NEW.error := CASE WHEN NEW.job_id IN (SELECT job_id FROM geodb._abandoned_job)
                          THEN 'Cancelled, because the command that waited for it was ended.'
                          ELSE format('Cancelled by %s.', session_user) END;
    END IF;
    -- A version's requested_by is read from the job that made it.
    IF NEW.new_version AND NOT EXISTS (
        SELECT FROM geodb.solution s JOIN geodb.job_request r USING (network_id)
        WHERE (s.solution_id, r.job_id, s.transaction_key) = (NEW.solution_id, NEW.job_id, geodb._transaction_key())
    ) THEN
        RAISE EXCEPTION 'Job % did not make that version.', NEW.job_id USING CONSTRAINT = 'version-of-another';
    END IF;
    RETURN NEW;
END $$;
CREATE OR REPLACE TRIGGER stamp BEFORE INSERT ON geodb.job_outcome
FOR EACH ROW EXECUTE FUNCTION geodb._stamp_job_outcome();

-- No queueing lock: it would make the retry of a dead worker's job fail while a twin waits.
CREATE OR REPLACE FUNCTION geodb._enqueue(task text, network_id integer, settings jsonb, night date) RETURNS bigint
LANGUAGE plpgsql SET search_path = geodb_queue, pg_temp AS $$
DECLARE
    job_id bigint := (procrastinate_defer_jobs_v1(ARRAY[
        ROW('geodb', 'geodb.run_job', 0, CASE WHEN task <> 'assist' THEN concat(task, ' ', network_id) END, NULL, '{}', NULL)
    ]::procrastinate_job_to_defer_v1[]))[1];
BEGIN
    INSERT INTO geodb.job_request (job_id, task, network_id, settings, night)
    VALUES (job_id, task, network_id, settings, night);
    RETURN job_id;
END $$;

CREATE OR REPLACE FUNCTION geodb.submit(network text, settings jsonb DEFAULT '{}') RETURNS bigint
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF jsonb_typeof(settings) <> 'object' THEN
        RAISE EXCEPTION 'Give the settings as a JSON object, such as {"heights": "normal"}.'
            USING CONSTRAINT = 'settings-not-an-object';
    END IF;
    RETURN geodb._enqueue('adjust', geodb._network_id(network), coalesce(settings, '{}'), NULL);
END $$;
COMMENT ON FUNCTION geodb.submit IS 'Queues an adjustment and returns its job_id. Settings make it a trial.';

CREATE OR REPLACE FUNCTION geodb.cancel_job(job_id bigint) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = geodb_queue, pg_temp AS $$
DECLARE
    asker text := (SELECT r.requested_by FROM geodb.job_request r WHERE r.job_id = cancel_job.job_id);
BEGIN
    IF asker IS NULL THEN
        RAISE EXCEPTION 'There is no job %.', job_id USING CONSTRAINT = 'no-such-job';
    ELSIF asker <> session_user AND NOT pg_has_role(session_user, current_user, 'USAGE') THEN
        RAISE EXCEPTION 'Only % or the database''s owner may cancel job %.', asker, job_id
            USING CONSTRAINT = 'job-of-another';
    END IF;
    INSERT INTO geodb.job_outcome (job_id, state) VALUES (job_id, 'cancelled') ON CONFLICT DO NOTHING;
    IF NOT FOUND THEN
        RAISE EXCEPTION 'Job % has already ended.', job_id USING CONSTRAINT = 'job-ended';
    END IF;
    PERFORM procrastinate_cancel_job_v1(job_id, false, false);
END $$;
COMMENT ON FUNCTION geodb.cancel_job IS 'Cancels a queued or running job. It then stores no solution.';

-- Takes an advisory lock on a job, and gives its first key. That key's top byte tells the purpose. The rest is
-- random, so that nobody can take the lock beforehand.
CREATE OR REPLACE FUNCTION geodb._lock_job(purpose integer, job_id bigint) RETURNS integer
LANGUAGE plpgsql AS $$
DECLARE
    first_key integer;
BEGIN
    LOOP
        first_key := (purpose << 24) + floor(random() * (1 << 24))::integer;
        EXIT WHEN pg_try_advisory_lock(first_key, job_id::integer);
    END LOOP;
    RETURN first_key;
END $$;

-- A command's job is tied to its session by an advisory lock, so that a command that is killed stores nothing later.
CREATE OR REPLACE FUNCTION geodb._submit_tied(network text, settings jsonb) RETURNS bigint
LANGUAGE plpgsql SECURITY DEFINER SET search_path = geodb_queue, pg_temp AS $$
DECLARE
    submitted bigint := geodb.submit(network, settings);
BEGIN
    PERFORM geodb._lock_job(ascii('t'), submitted);
    UPDATE procrastinate_jobs SET args = '{"tied": true}' WHERE id = submitted;
    RETURN submitted;
END $$;

-- Lets one's own job go on alone. The lock is given up apart, once this has committed.
CREATE OR REPLACE FUNCTION geodb._untie_job(job_id bigint) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = geodb_queue, pg_temp AS $$
BEGIN
    UPDATE procrastinate_jobs q SET args = '{}' FROM geodb.job_request r
    WHERE q.id = _untie_job.job_id AND r.job_id = q.id AND r.requested_by = session_user;
END $$;

CREATE OR REPLACE FUNCTION geodb._drop_tie_lock(job_id bigint) RETURNS boolean
LANGUAGE sql RETURN (
    SELECT bool_or(pg_advisory_unlock(classid::integer, objid::integer)) FROM pg_locks
    WHERE locktype = 'advisory' AND classid::bigint >> 24 = ascii('t') AND objid::bigint = job_id AND objsubid = 2
      AND pid = pg_backend_pid());

CREATE OR REPLACE FUNCTION geodb._cancel_abandoned_jobs() RETURNS SETOF bigint
LANGUAGE plpgsql SET search_path = geodb_queue, pg_temp AS $$
DECLARE
    abandoned bigint;
BEGIN
    FOR abandoned IN SELECT job_id FROM geodb._abandoned_job ORDER BY 1 LOOP
        -- Locks are seen as they are and rows as they were, so a job that was untied just now needs a second look.
        INSERT INTO geodb.job_outcome (job_id, state)
        SELECT job_id, 'cancelled' FROM geodb._abandoned_job WHERE job_id = abandoned ON CONFLICT DO NOTHING;
        CONTINUE WHEN NOT FOUND;
        PERFORM procrastinate_cancel_job_v1(abandoned, false, false);
        RETURN NEXT abandoned;
    END LOOP;
END $$;

-- What COMMIT says where it is forbidden, in the server's language.
CREATE OR REPLACE FUNCTION geodb._atomic_commit_message() RETURNS text
LANGUAGE plpgsql AS $$
BEGIN
    COMMIT;
EXCEPTION WHEN invalid_transaction_termination THEN
    RETURN SQLERRM;
END $$;

-- It commits, so it can be neither a definer nor have a SET clause.
CREATE OR REPLACE PROCEDURE geodb.adjust(
    network text, settings jsonb DEFAULT '{}', worker_wait_s float8 DEFAULT 10, timeout_s float8 DEFAULT NULL,
    INOUT solution_id integer DEFAULT NULL
) LANGUAGE plpgsql AS $$
DECLARE
    started timestamptz := clock_timestamp();
    worker_seen timestamptz := started;
    submitted bigint;
    advice text;
    job geodb.job;
BEGIN
    BEGIN
        COMMIT;  -- always fails in a block that catches errors, but in other words inside a transaction block
    EXCEPTION WHEN invalid_transaction_termination THEN
        IF SQLERRM = geodb._atomic_commit_message() THEN
            RAISE EXCEPTION 'CALL geodb.adjust cannot run inside a transaction block: it needs autocommit.'
                USING CONSTRAINT = 'needs-autocommit',
                      HINT = 'Turn autocommit on and send the CALL by itself, or use geodb.submit and commit.';
        END IF;
    END;
    submitted := geodb.submit(network, settings);
    advice := format('Follow it in the view geodb.job, or cancel it with SELECT geodb.cancel_job(%s).', submitted);
    COMMIT;
    -- A caller whose connection breaks gets no other word. INFO is sent whatever client_min_messages says.
    RAISE INFO 'Job % is queued. It goes on even if this call ends.', submitted USING CONSTRAINT = 'job-queued';
    LOOP
        BEGIN
            PERFORM pg_sleep(0.1);
            SELECT * INTO job FROM geodb.job WHERE job_id = submitted;
            EXIT WHEN job.state NOT IN ('queued', 'running');
            IF EXISTS (SELECT FROM geodb.worker) THEN
                worker_seen := clock_timestamp();
            ELSIF extract(epoch FROM clock_timestamp() - worker_seen) > worker_wait_s THEN
                RAISE EXCEPTION 'Timed out: no worker is alive to adjust %.', job.network
                    USING CONSTRAINT = 'no-worker', HINT = format(
                        'Start one with: geodb worker. Job %s stays queued; geodb.cancel_job(%1$s) drops it.', submitted);
            END IF;
            IF extract(epoch FROM clock_timestamp() - started) > timeout_s THEN
                RAISE EXCEPTION 'Timed out after % s. Job % is still %.', timeout_s, submitted, job.state
                    USING CONSTRAINT = 'job-timed-out', HINT = advice;
            END IF;
        EXCEPTION WHEN query_canceled OR lock_not_available THEN  -- Ctrl-C, statement_timeout or lock_timeout
            RAISE EXCEPTION 'The wait has ended (%), but job % goes on.', SQLERRM, submitted
                USING CONSTRAINT = 'job-goes-on', ERRCODE = SQLSTATE, HINT = advice;
        END;
        COMMIT;
    END LOOP;
    IF job.state <> 'succeeded' THEN
        RAISE EXCEPTION '%', job.error
            USING CONSTRAINT = 'job-failed', DETAIL = format('This was job %s.', submitted);
    END IF;
    solution_id := job.solution_id;
END $$;
COMMENT ON PROCEDURE geodb.adjust IS 'Queues an adjustment, waits, and returns its solution_id. Needs autocommit.';

CREATE OR REPLACE FUNCTION geodb._hold_job(job_id bigint) RETURNS boolean
LANGUAGE plpgsql AS $$
DECLARE
    own_key integer := geodb._lock_job(ascii('j'), job_id);
BEGIN
    -- Of two that come at once both may step back, but both cannot stay.
    IF EXISTS (SELECT FROM geodb._held_job h WHERE h.job_id = _hold_job.job_id AND h.pid <> pg_backend_pid()) THEN
        PERFORM pg_advisory_unlock(own_key, job_id::integer);
        RETURN false;
    END IF;
    RETURN true;
END $$;

-- Queues again the jobs that no session holds. A worker has a few seconds from taking a job to holding it.
CREATE OR REPLACE FUNCTION geodb._rescue_jobs() RETURNS SETOF bigint
LANGUAGE plpgsql SET search_path = geodb_queue, pg_temp AS $$
DECLARE
    orphan bigint;
BEGIN
    FOR orphan IN
        SELECT q.id FROM procrastinate_jobs q
        WHERE q.status = 'doing' AND q.id NOT IN (SELECT job_id FROM geodb._held_job)
          AND clock_timestamp() - interval '5 seconds' > greatest(
              (SELECT max(e.at) FROM procrastinate_events e WHERE e.job_id = q.id),
              (SELECT o.finished_at FROM geodb.job_outcome o WHERE o.job_id = q.id))
        FOR UPDATE OF q SKIP LOCKED
    LOOP
        PERFORM procrastinate_retry_job_v2(orphan, now(), NULL, NULL, NULL);
        RETURN NEXT orphan;
    END LOOP;
END $$;

-- Queues the last night that is due, unless that was done. So a missed night is caught up, and only once.
CREATE OR REPLACE FUNCTION geodb._schedule_recompute(local_time time, time_zone text, moment timestamptz)
RETURNS bigint LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    due date := ((moment AT TIME ZONE time_zone) - local_time::interval)::date;
BEGIN
    IF EXISTS (SELECT FROM geodb.job_request WHERE night >= due) THEN
        RETURN NULL;
    END IF;
    RETURN geodb._enqueue('recompute', NULL, '{}', due);
EXCEPTION WHEN unique_violation THEN  -- another worker was first
    RETURN NULL;
END $$;
