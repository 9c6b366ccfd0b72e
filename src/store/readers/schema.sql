-- Readers' own spaces. Every row goes with its owner's account.
--
-- An `anchor` is a member's record, and stands for whichever publication holds it today. The `description`
-- beside it is a copy, as JSON, for when none does.

CREATE INDEX placements_by_arrival ON placements (arrived);
CREATE INDEX placements_left ON placements (publication) WHERE present = 0;

CREATE TABLE readers (
    owner       INTEGER PRIMARY KEY REFERENCES users (key) ON DELETE CASCADE,
    confirmed   TEXT,            -- the address that a mailed link reached
    language    TEXT NOT NULL,
    digest      BIGINT NOT NULL, -- 1: alerts are mailed
    tried       BIGINT NOT NULL, -- when a digest last failed
    feed        TEXT NOT NULL UNIQUE,
    unsubscribe TEXT NOT NULL UNIQUE
);

-- Links that expire and work once.
CREATE TABLE tickets (
    digest  BYTEA PRIMARY KEY,
    purpose TEXT NOT NULL,
    owner   BIGINT NOT NULL REFERENCES users (key) ON DELETE CASCADE,
    detail  TEXT NOT NULL,
    expires BIGINT NOT NULL
);
CREATE INDEX tickets_by_owner ON tickets (owner);
CREATE INDEX tickets_by_expiry ON tickets (expires);

CREATE TABLE reader_groups (
    key   INTEGER PRIMARY KEY,
    owner BIGINT NOT NULL REFERENCES users (key) ON DELETE CASCADE,
    name  TEXT NOT NULL
);
CREATE INDEX reader_groups_by_owner ON reader_groups (owner);

CREATE TABLE memberships (
    member       BIGINT NOT NULL REFERENCES users (key) ON DELETE CASCADE,
    reader_group BIGINT NOT NULL REFERENCES reader_groups (key) ON DELETE CASCADE,
    PRIMARY KEY (member, reader_group)
);
CREATE INDEX memberships_by_group ON memberships (reader_group);

CREATE TABLE lists (
    key         INTEGER PRIMARY KEY,
    owner       BIGINT NOT NULL REFERENCES users (key) ON DELETE CASCADE,
    public      BIGINT NOT NULL,
    shared_with BIGINT REFERENCES reader_groups (key) ON DELETE SET NULL,
    hidden      BIGINT NOT NULL DEFAULT 0, -- from the public, by staff
    changed     BIGINT NOT NULL,
    name        TEXT NOT NULL,
    about       TEXT NOT NULL
);
CREATE INDEX lists_by_owner ON lists (owner);
CREATE INDEX lists_by_group ON lists (shared_with) WHERE shared_with IS NOT NULL;
CREATE INDEX public_lists ON lists (changed) WHERE public = 1;

CREATE TABLE list_items (
    key         INTEGER PRIMARY KEY,
    list        BIGINT NOT NULL REFERENCES lists (key) ON DELETE CASCADE,
    anchor      BIGINT, -- absent for an imported entry that no member holds
    description TEXT NOT NULL,
    syntax      TEXT,   -- these two for an imported entry
    original    BYTEA
);
CREATE INDEX list_items_by_list ON list_items (list);

CREATE TABLE notes (
    key         INTEGER PRIMARY KEY,
    owner       BIGINT NOT NULL REFERENCES users (key) ON DELETE CASCADE,
    public      BIGINT NOT NULL,
    shared_with BIGINT REFERENCES reader_groups (key) ON DELETE SET NULL,
    hidden      BIGINT NOT NULL DEFAULT 0,
    changed     BIGINT NOT NULL,
    text        TEXT NOT NULL
);
CREATE INDEX notes_by_owner ON notes (owner);
CREATE INDEX notes_by_group ON notes (shared_with) WHERE shared_with IS NOT NULL;
CREATE INDEX public_notes ON notes (changed) WHERE public = 1;

CREATE TABLE note_references (
    note        BIGINT NOT NULL REFERENCES notes (key) ON DELETE CASCADE,
    position    BIGINT NOT NULL, -- 0: what the note is on; then what it links to
    anchor      BIGINT NOT NULL,
    description TEXT NOT NULL,
    PRIMARY KEY (note, position)
);
CREATE INDEX note_references_by_anchor ON note_references (anchor);

CREATE TABLE alerts (
    key     INTEGER PRIMARY KEY,
    owner   BIGINT NOT NULL REFERENCES users (key) ON DELETE CASCADE,
    name    TEXT NOT NULL,
    search  TEXT NOT NULL,  -- the parameters of /search
    checked BIGINT NOT NULL -- the latest arrival that it has been run over
);
CREATE INDEX alerts_by_owner ON alerts (owner);
CREATE INDEX alerts_by_checked ON alerts (checked);

CREATE TABLE findings (
    key         INTEGER PRIMARY KEY,
    alert       BIGINT NOT NULL REFERENCES alerts (key) ON DELETE CASCADE,
    anchor      BIGINT NOT NULL,
    description TEXT NOT NULL,
    found       BIGINT NOT NULL,
    unsent      BIGINT NOT NULL -- 1: it waits for a digest
);
CREATE INDEX findings_by_alert ON findings (alert);
CREATE INDEX unsent_findings ON findings (alert) WHERE unsent = 1;
