"""The tables of a recording, and the step from each older version. docs/view.md describes them."""

from tracker_offline.store import BY_TARGET

VERSION = 2
FIRST = """
BEGIN;
CREATE TABLE clip (name TEXT, width INTEGER, height INTEGER);
CREATE TABLE frames (frame INTEGER PRIMARY KEY, time REAL);
CREATE TABLE tracks (frame INTEGER, id INTEGER, track TEXT, UNIQUE (frame, id));
CREATE TABLE labels (id INTEGER PRIMARY KEY, label TEXT);
CREATE TABLE edits (id INTEGER, frame INTEGER, UNIQUE (id, frame));
CREATE TABLE pending (id INTEGER, origin INTEGER, frame INTEGER, memory BLOB);
CREATE TABLE names (name TEXT, id INTEGER);
CREATE TABLE known (digest TEXT);
CREATE TABLE untouched (unused);
PRAGMA user_version = 1;
COMMIT;
"""
"""A new file takes every step from here, so it cannot differ from one that was migrated."""

MIGRATIONS = {
    1: f"""
BEGIN;
ALTER TABLE edits RENAME TO old;
CREATE TABLE edits
    (number INTEGER PRIMARY KEY, frame INTEGER, id INTEGER, kind TEXT, other INTEGER);
{BY_TARGET}
INSERT INTO edits (frame, id, kind) SELECT frame, id, CASE
    WHEN NOT EXISTS (SELECT 1 FROM tracks WHERE id = old.id AND frame = old.frame) THEN 'end'
    WHEN NOT EXISTS (SELECT 1 FROM tracks WHERE id = old.id AND frame < old.frame) THEN 'add'
    ELSE 'correct' END FROM old ORDER BY frame, id;
DROP TABLE old;
ALTER TABLE pending ADD COLUMN backwards INTEGER DEFAULT 0;
CREATE TABLE erased (edit INTEGER, frame INTEGER, id INTEGER, track TEXT);
CREATE TABLE acts (frame INTEGER, kind TEXT, id INTEGER, fields TEXT, data BLOB);
CREATE TABLE checks (frame INTEGER PRIMARY KEY, checksum INTEGER);
CREATE TABLE expected (frame INTEGER);
CREATE TABLE regions (config TEXT);
CREATE TABLE motions (frame INTEGER PRIMARY KEY, motion TEXT);
PRAGMA user_version = 2;
COMMIT;
"""
}
