"""What is asked of a night: the parameters of `sparewise run` and of the Prefect flow."""

from datetime import date
from pathlib import Path
from typing import Self

from pydantic import BaseModel, ConfigDict, PositiveInt, ValidationError

from sparewise.errors import InputError
from sparewise.nightly.guards.alarms import GuardName
from sparewise.settings import Method


class Request(BaseModel):
    """The options are those of `sparewise run`."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    folder: Path
    output: Path
    as_of: date | None = None
    method: Method | None = None
    full: bool = False
    force: bool = False
    workers: PositiveInt | None = None
    dask: str | None = None
    allow: tuple[GuardName, ...] = ()

    @classmethod
    def checked(cls, **parameters: object) -> Self:
        """Raise `InputError` with the name of each parameter that cannot be used."""
        try:
            return cls.model_validate(parameters)
        except ValidationError as error:
            lines = [
                f"{each['loc'][0]}={each['input']!r}: {each['msg']}." for each in error.errors()
            ]
            raise InputError("\n".join(lines)) from None
