"""The repository's own calendar.

Harvesters ask for changes since a little before their last visit. On a real clock, nights that are run
seconds apart would therefore list each other's changes. Here visits are days apart, with the changes
well between them.
"""

from datetime import UTC, datetime, timedelta

FIRST_RECORD = datetime(2015, 1, 1, tzinfo=UTC)
FIRST_VISIT = datetime(2016, 1, 1, tzinfo=UTC)
BETWEEN_VISITS = timedelta(days=4)


def page_written(page: int) -> str:
    return _datestamp(FIRST_RECORD + timedelta(minutes=page))


def visit(nights: int) -> str:
    """The time of day at the repository once it has had so many nights of changes."""
    return _datestamp(FIRST_VISIT + BETWEEN_VISITS * nights)


def changes_made(night: int) -> str:
    return _datestamp(FIRST_VISIT + BETWEEN_VISITS * (night - 0.5))


def _datestamp(time: datetime) -> str:
    return time.strftime("%Y-%m-%dT%H:%M:%SZ")
