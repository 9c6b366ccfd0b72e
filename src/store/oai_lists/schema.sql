-- What OAI-PMH lists: each publication, once for every set that it has ever been in.
CREATE TABLE offers (
    publication BIGINT NOT NULL,
    spec        TEXT NOT NULL,   -- empty for the whole repository
    present     BIGINT NOT NULL, -- 0: it has left the set
    datestamp   BIGINT NOT NULL, -- never falls as the sequence rises
    sequence    BIGINT NOT NULL,
    PRIMARY KEY (publication, spec)
) WITHOUT ROWID;
CREATE INDEX offers_in_order ON offers (spec, datestamp, sequence, present);
