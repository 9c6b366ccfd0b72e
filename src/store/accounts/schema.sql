-- Of passwords, sessions and tokens only hashes are kept.

CREATE TABLE users (
    key      INTEGER PRIMARY KEY,
    name     TEXT NOT NULL UNIQUE,
    email    TEXT UNIQUE,
    role     TEXT NOT NULL,
    catalogs TEXT NOT NULL, -- JSON: those that a member's staff look after
    password TEXT NOT NULL, -- Argon2, as a PHC string
    created  BIGINT NOT NULL
);

CREATE TABLE sessions (
    digest  BYTEA PRIMARY KEY,
    owner   BIGINT NOT NULL REFERENCES users (key) ON DELETE CASCADE,
    expires BIGINT NOT NULL
);
CREATE INDEX sessions_by_owner ON sessions (owner);
CREATE INDEX sessions_by_expiry ON sessions (expires);

CREATE TABLE tokens (
    key     INTEGER PRIMARY KEY,
    digest  BYTEA NOT NULL UNIQUE,
    owner   BIGINT NOT NULL REFERENCES users (key) ON DELETE CASCADE,
    label   TEXT NOT NULL,
    created BIGINT NOT NULL,
    used    BIGINT
);

-- Recent attempts at something throttled, such as signing in.
CREATE TABLE attempts (
    key     INTEGER PRIMARY KEY,
    subject BYTEA NOT NULL, -- a digest, because people type passwords where the name goes
    expires BIGINT NOT NULL
);
CREATE INDEX attempts_by_subject ON attempts (subject);
CREATE INDEX attempts_by_expiry ON attempts (expires);

-- Who changed what. It holds names and not keys, so that it outlives accounts.
CREATE TABLE audit (
    key     INTEGER PRIMARY KEY,
    at      BIGINT NOT NULL,
    actor   TEXT NOT NULL, -- empty: the command line
    action  TEXT NOT NULL,
    catalog TEXT,
    detail  TEXT NOT NULL
);
