"""What a run tells whoever is watching. This base keeps quiet."""

import polars as pl


class Progress:
    def say(self, text: str) -> None:
        """A step has begun, or something is worth knowing."""

    def warn(self, text: str) -> None:
        """Something went wrong, and the run goes on."""
        self.say(text)

    def found(self, issues: pl.DataFrame) -> None:
        """A step has found these rows of `data_issues`."""

    def begin(self, title: str) -> None:
        """Work on many parts begins. The calls of `planned` that follow belong to it."""

    def planned(self, done: int, total: int) -> None:
        """So many of the parts are done."""
