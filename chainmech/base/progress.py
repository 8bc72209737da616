"""How a long job tells its caller where it stands."""

from collections.abc import Callable

# Called with the share of the job that is done, or None if that is not known, and a few words.
Progress = Callable[[float | None, str], None]


class Announcement(str):
    """A text of progress that is worth showing at once, and keeping on the screen."""
