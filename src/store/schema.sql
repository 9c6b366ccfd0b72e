-- Times are seconds since 1970, in UTC.

CREATE TABLE counters (
    name  TEXT PRIMARY KEY,
    value BIGINT NOT NULL
);

CREATE TABLE catalogs (
    key     INTEGER PRIMARY KEY,
    name    TEXT NOT NULL UNIQUE,
    records BIGINT NOT NULL DEFAULT 0, -- the live ones, so that nobody has to count them
    state   TEXT NOT NULL              -- JSON
);

-- One narrow row for every id that a catalog has ever listed. Every listing rewrites these rows,
-- so the bulky parts stand apart in `contents`.
CREATE TABLE records (
    key             INTEGER PRIMARY KEY,
    catalog         BIGINT NOT NULL,
    id              TEXT NOT NULL,
    live            BIGINT NOT NULL, -- 0: deleted, or never accepted
    datestamp       BIGINT,          -- the member's
    original_digest BIGINT NOT NULL,
    record_digest   BIGINT NOT NULL,
    pass            BIGINT NOT NULL, -- the last pass over the catalog that listed it
    sequence        BIGINT NOT NULL  -- its place in the change log, which holds each record once
);
CREATE UNIQUE INDEX records_by_id ON records (catalog, id);
CREATE UNIQUE INDEX records_by_sequence ON records (sequence);

-- Stays when its record is deleted, so that a deletion can be undone.
CREATE TABLE contents (
    key        INTEGER PRIMARY KEY, -- the record's
    dictionary BIGINT,
    syntax     TEXT NOT NULL,
    schema     TEXT NOT NULL,
    repairs    TEXT NOT NULL,       -- one a line
    record     BYTEA NOT NULL,      -- JSON in a zstd frame
    original   BYTEA NOT NULL       -- in a zstd frame
);
CREATE INDEX contents_by_schema ON contents (schema);

CREATE TABLE dictionaries (
    key     INTEGER PRIMARY KEY,
    catalog BIGINT NOT NULL,
    bytes   BYTEA NOT NULL
);

CREATE TABLE rejections (
    catalog     BIGINT NOT NULL,
    id          TEXT NOT NULL,
    place       TEXT NOT NULL,
    cause       TEXT NOT NULL,
    rejected_at BIGINT NOT NULL,
    syntax      TEXT,
    original    BYTEA, -- in a zstd frame; absent where the member never gave one
    PRIMARY KEY (catalog, id)
);

CREATE TABLE runs (
    catalog BIGINT NOT NULL,
    number  BIGINT NOT NULL,
    report  TEXT NOT NULL, -- JSON
    PRIMARY KEY (catalog, number)
);

-- What staff have asked of a catalog's runs, until a run in any process has done it.
CREATE TABLE run_requests (
    catalog TEXT PRIMARY KEY, -- by name: it may never have been harvested
    request TEXT NOT NULL     -- JSON
);

CREATE TABLE cancellations (
    catalog BIGINT PRIMARY KEY,
    run     BIGINT NOT NULL
);
