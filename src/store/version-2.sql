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

-- Records that matching describes alike share a profile, and only profiles are compared.
-- Until it is matched again, each record of version 1 is a profile of its own.
ALTER TABLE placements ADD COLUMN profile BIGINT; -- absent once the record has left its blocks
UPDATE placements SET profile = record, variant = variant * 256 WHERE present = 1 OR LENGTH(keys) > 0;
CREATE INDEX placements_by_profile ON placements (profile, record) WHERE profile IS NOT NULL;

CREATE TABLE profile_blocks (
    key     BIGINT NOT NULL,
    variant BIGINT NOT NULL,
    profile BIGINT NOT NULL,
    PRIMARY KEY (key, variant, profile)
) WITHOUT ROWID;
-- The newest entries of a large catalog, which are moved to profile_blocks in bulk.
CREATE TABLE recent_blocks (
    key     BIGINT NOT NULL,
    variant BIGINT NOT NULL,
    profile BIGINT NOT NULL,
    PRIMARY KEY (key, variant, profile)
) WITHOUT ROWID;
INSERT INTO profile_blocks (key, variant, profile) SELECT key, variant * 256, record FROM blocks;
DROP TABLE blocks;

-- Each profile's closest match outside its publication, if that is worth a review.
DROP TABLE doubts;
CREATE TABLE doubts (
    profile INTEGER PRIMARY KEY,
    other   BIGINT NOT NULL,
    score   BIGINT NOT NULL
);

-- These two copy the workspace's files, so that every process matches by the same settings.
CREATE TABLE catalog_matching (
    catalog    TEXT PRIMARY KEY,
    strictness TEXT NOT NULL -- strict or off
);
CREATE TABLE authority_terms (
    words         TEXT NOT NULL, -- the term's folded words, sorted
    filing_key    TEXT NOT NULL,
    term          TEXT NOT NULL,
    relation      TEXT NOT NULL, -- heading, variant, pseudonym or short
    is_name       BIGINT NOT NULL,
    dates         TEXT NOT NULL,
    heading       TEXT NOT NULL,
    heading_words TEXT NOT NULL
);
CREATE INDEX authority_terms_by_words ON authority_terms (words);
CREATE INDEX authority_terms_by_heading ON authority_terms (heading_words);
CREATE INDEX authority_terms_by_filing_key ON authority_terms (is_name, filing_key);

-- For search by meaning. They are kept here because they take long to make, and every node needs them.
CREATE TABLE vectors (
    publication INTEGER PRIMARY KEY,
    sequence    BIGINT NOT NULL,
    digest      BIGINT NOT NULL, -- of the text that was embedded
    vector      BYTEA NOT NULL   -- empty once the publication is gone
);
CREATE INDEX vectors_by_sequence ON vectors (sequence);

-- An entry that matches nothing is matched again when the union has grown.
ALTER TABLE list_items ADD COLUMN checked BIGINT NOT NULL DEFAULT 0; -- the latest arrival then
ALTER TABLE list_items ADD COLUMN edition BIGINT;                    -- a record of another edition
CREATE INDEX unmatched_items ON list_items (checked) WHERE anchor IS NULL;

-- Both are JSON.
ALTER TABLE lists ADD COLUMN bibtex_files TEXT NOT NULL DEFAULT '[]';   -- what stood between the entries
ALTER TABLE lists ADD COLUMN import_report TEXT NOT NULL DEFAULT 'null'; -- of the latest import

-- The lists that staff have copied into the union. A copy without an owner is about to be removed.
CREATE TABLE list_copies (
    list   BIGINT PRIMARY KEY,
    owner  BIGINT REFERENCES users (key) ON DELETE SET NULL,
    name   TEXT NOT NULL,
    copied BIGINT NOT NULL
);
INSERT INTO list_copies (list, owner, name, copied)
    SELECT l.key, l.owner, l.name, MAX(a.at) FROM lists l
    JOIN audit a ON a.action = 'list_promoted' AND a.catalog = 'list-' || l.key GROUP BY l.key, l.owner, l.name;

-- Accounts that sign in through OpenID Connect.
CREATE TABLE external_accounts (
    issuer  TEXT NOT NULL,
    subject TEXT NOT NULL,
    owner   BIGINT NOT NULL REFERENCES users (key) ON DELETE CASCADE,
    PRIMARY KEY (issuer, subject)
);

-- How often something happened in a month. Nothing here says who did it, or on which day.
CREATE TABLE usage_counts (
    month   TEXT NOT NULL, -- as 2030-01
    event   TEXT NOT NULL,
    subject TEXT NOT NULL, -- a catalog, the text of a common query, or empty
    total   BIGINT NOT NULL,
    PRIMARY KEY (month, event, subject)
) WITHOUT ROWID;

-- Every version of the records that are catalogued in Sheaf. Their catalogs harvest them from here.
CREATE TABLE local_records (
    sequence     INTEGER PRIMARY KEY,
    catalog      TEXT NOT NULL,
    number       BIGINT NOT NULL,
    version      BIGINT NOT NULL,
    is_current   BIGINT NOT NULL,
    is_withdrawn BIGINT NOT NULL,
    saved_by     TEXT NOT NULL,
    saved        BIGINT NOT NULL,
    site         TEXT NOT NULL, -- the address at which it was saved
    words        TEXT NOT NULL, -- its folded text, by which staff find it
    fields       TEXT NOT NULL, -- JSON
    files        TEXT NOT NULL  -- JSON
);
CREATE UNIQUE INDEX local_versions ON local_records (catalog, number, version);
CREATE INDEX current_local_records ON local_records (catalog, sequence) WHERE is_current = 1;

-- The records of version 1 lack most fields, and are translated again from their originals.
INSERT INTO counters (name, value) SELECT 'outdated_records', 1 FROM records LIMIT 1;
