-- One row for every id ever given out, so that an address never stops answering.
CREATE TABLE publications (
    id          INTEGER PRIMARY KEY,
    work        BIGINT,          -- absent once it is deleted or merged away
    merged_into BIGINT,          -- which may since have been merged in its turn
    appeared    BIGINT NOT NULL, -- when the union first had it, under any id
    changed     BIGINT NOT NULL,
    sequence    BIGINT NOT NULL  -- its place in the change log, which holds each publication once
);
CREATE UNIQUE INDEX publications_by_sequence ON publications (sequence);
CREATE INDEX publications_by_work ON publications (work) WHERE work IS NOT NULL;
CREATE INDEX publications_by_successor ON publications (merged_into) WHERE merged_into IS NOT NULL;

-- Where each record stands. The row outlives its record, which gets its id back if it returns.
CREATE TABLE placements (
    record      INTEGER PRIMARY KEY,
    publication BIGINT NOT NULL,
    present     BIGINT NOT NULL, -- 0: deleted or hidden
    former      BIGINT,          -- its publication before that was merged away
    sequence    BIGINT NOT NULL, -- the change of the record that was matched
    arrived     BIGINT NOT NULL, -- its first change that was matched
    variant     BIGINT NOT NULL,
    keys        BYTEA NOT NULL   -- its rows in `blocks`, which thus needs no second index
);
CREATE INDEX placements_by_publication ON placements (publication) WHERE present = 1;

-- Records that share a key are compared.
CREATE TABLE blocks (
    key     BIGINT NOT NULL,
    variant BIGINT NOT NULL,
    record  BIGINT NOT NULL,
    PRIMARY KEY (key, variant, record)
) WITHOUT ROWID;

-- Each record's closest match outside its publication, if that is worth a review.
CREATE TABLE doubts (
    record INTEGER PRIMARY KEY,
    other  BIGINT NOT NULL,
    score  BIGINT NOT NULL
);

CREATE TABLE decisions (
    number      INTEGER PRIMARY KEY,
    kind        TEXT NOT NULL, -- merge, keep-apart, hide or override
    publication BIGINT,        -- these three for an override
    field       TEXT,
    value       TEXT,          -- JSON
    made_by     TEXT NOT NULL,
    note        TEXT NOT NULL,
    made_at     BIGINT NOT NULL,
    undone_at   BIGINT
);
CREATE INDEX decisions_by_publication ON decisions (publication) WHERE publication IS NOT NULL;

CREATE TABLE decision_records (
    decision BIGINT NOT NULL,
    side     BIGINT NOT NULL, -- 0 or 1
    record   BIGINT NOT NULL,
    PRIMARY KEY (decision, side, record)
);
