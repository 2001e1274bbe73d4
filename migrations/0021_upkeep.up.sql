-- One runner claims and retries all pending work. See internal/jobs.

-- Unlogged, so that a claim waits for no disk. A crash ends every claim anyway.
CREATE UNLOGGED TABLE _task_leases (
    name    text PRIMARY KEY,
    holder  text NOT NULL,
    until   timestamptz NOT NULL,
    awaited boolean NOT NULL DEFAULT false
) WITH (autovacuum_vacuum_scale_factor = 0, autovacuum_vacuum_threshold = 500);
COMMENT ON TABLE _task_leases IS 'The tasks of upkeep that a program is at work on, so that others leave them alone';
COMMENT ON COLUMN _task_leases.awaited IS 'Another program is waiting for it';

CREATE TABLE _task_failures (
    kind           text,
    task           text,
    cause          text NOT NULL,
    attempts       integer NOT NULL,
    set_aside      boolean NOT NULL,
    first_failed   timestamptz NOT NULL DEFAULT now(),
    last_failed    timestamptz NOT NULL DEFAULT now(),
    next_attempt   timestamptz NOT NULL,
    version        text NOT NULL,
    version_failed timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (kind, task)
);
COMMENT ON TABLE _task_failures IS 'Read it through upkeep_failures';
COMMENT ON COLUMN _task_failures.version IS 'Changes when the task gets more work, by which a command knows it for its own';
COMMENT ON COLUMN _task_failures.version_failed IS 'When this version first failed';

CREATE VIEW upkeep_failures AS
SELECT kind, task, cause, attempts, set_aside, first_failed, last_failed, next_attempt FROM _task_failures;
COMMENT ON VIEW upkeep_failures IS 'The tasks of upkeep whose last attempt failed. A row goes when its task succeeds or is no longer pending';
COMMENT ON COLUMN upkeep_failures.kind IS 'The kind of work, such as move or evaluate';
COMMENT ON COLUMN upkeep_failures.task IS 'Which piece of it, mostly a UTC day';
COMMENT ON COLUMN upkeep_failures.cause IS 'The last error';
COMMENT ON COLUMN upkeep_failures.attempts IS 'How many have failed in a row. Those during an outage of the cold tier do not count';
COMMENT ON COLUMN upkeep_failures.set_aside IS 'It has failed three times, or a command has given it up';
COMMENT ON COLUMN upkeep_failures.first_failed IS 'When it began to fail';
COMMENT ON COLUMN upkeep_failures.last_failed IS 'When it last failed';
COMMENT ON COLUMN upkeep_failures.next_attempt IS 'From when an archiver tries it again';

CALL _grant_like('_task_leases', 'pending_summaries');
CALL _grant_like('_task_failures', 'pending_summaries');
CALL _grant_like('upkeep_failures', 'pending_summaries');

ALTER TABLE summarizing DROP busy_until;
COMMENT ON COLUMN pending_evaluations.not_before IS 'Until then archivers leave the day alone, since one has just done it';
