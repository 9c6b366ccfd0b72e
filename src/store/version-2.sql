-- A withdrawn record is not live, but its member still lists it. Changed rules may bring it back.
ALTER TABLE records ADD COLUMN withdrawn BIGINT NOT NULL DEFAULT 0;
ALTER TABLE contents ADD COLUMN withdrawal TEXT NOT NULL DEFAULT ''; -- the cause

-- Live records that their member has deleted or withdrawn. They go when the run ends, unless they are too many.
-- The columns after `catalog` are absent for a deletion. For a withdrawal they become the record's contents.
CREATE TABLE removals (
    key             INTEGER PRIMARY KEY, -- the record's
    catalog         BIGINT NOT NULL,
    original_digest BIGINT,
    record_digest   BIGINT,
    dictionary      BIGINT,
    syntax          TEXT,
    repairs         TEXT,
    record          BYTEA,
    original        BYTEA,
    withdrawal      TEXT
);
CREATE INDEX removals_by_catalog ON removals (catalog);

-- Letters with a link that the mail server has not taken yet. The link is made when the letter is sent.
CREATE TABLE outbox (
    owner    BIGINT NOT NULL REFERENCES users (key) ON DELETE CASCADE,
    purpose  TEXT NOT NULL,
    address  TEXT NOT NULL,
    language TEXT NOT NULL,
    asked    BIGINT NOT NULL,
    failures BIGINT NOT NULL,
    due      BIGINT, -- absent once it is given up
    PRIMARY KEY (owner, purpose)
);

-- The records of version 1 lack most fields, and are translated again from their originals.
INSERT INTO counters (name, value) SELECT 'outdated_records', 1 FROM records LIMIT 1;
