"""Making what was deleted vanish from the database's files.

`secure_delete` zeroes a deleted row, but leaves two kinds of copy. A page that rows were moved out
of may keep their bytes in its free space, until a vacuum rewrites it. And the write-ahead log keeps
old versions of pages, until a checkpoint truncates it.
"""

import sqlite3

# This table says that a vacuum is due. It is saved with the deletion, so it outlasts a crash.
VACUUM_IS_DUE = "create table if not exists vacuum_is_due (unused)"


def scrub(writer: sqlite3.Connection) -> bool:
    """Remove both kinds of copy. Return False if a reader still needs the log; then call again."""
    try:
        if writer.execute("select 1 from sqlite_master where name = 'vacuum_is_due'").fetchall():
            writer.executescript("vacuum; drop table vacuum_is_due;")
    finally:  # a disk that is too full for a vacuum still allows this
        is_truncated = _truncate_log(writer)
    return is_truncated


def _truncate_log(writer: sqlite3.Connection) -> bool:
    """It does not wait for readers, since every booking would wait with it."""
    (usual_wait,) = writer.execute("pragma busy_timeout").fetchone()
    writer.execute("pragma busy_timeout = 0")
    try:
        is_busy, _, _ = writer.execute("pragma wal_checkpoint(truncate)").fetchone()
    finally:
        writer.execute(f"pragma busy_timeout = {usual_wait}")
    return not is_busy
