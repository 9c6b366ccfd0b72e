-- A withdrawn record is not live, but its member still lists it. Changed rules may bring it back.
ALTER TABLE records ADD COLUMN withdrawn BIGINT NOT NULL DEFAULT 0;
ALTER TABLE contents ADD COLUMN withdrawal TEXT NOT NULL DEFAULT ''; -- the cause

-- The records of version 1 lack most fields, and are translated again from their originals.
INSERT INTO counters (name, value) SELECT 'outdated_records', 1 FROM records LIMIT 1;
