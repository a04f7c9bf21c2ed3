"""A PostgreSQL address, whose password is never shown or stored, and the `[publish]` settings."""

import re
from collections.abc import Callable
from typing import Annotated
from urllib.parse import quote, unquote

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, GetCoreSchemaHandler
from pydantic_core import CoreSchema, core_schema

# People paste in characters that should have been escaped. So a password runs to the last @ before
# the options, and in those, up to the next option that libpq knows.
_OPTION = (
    r"(?:host|hostaddr|port|dbname|user|passfile|service|options|replication|channel_binding|"
    r"\w*(?:ssl|gss|krb|require|keepalives|timeout|application_name|encoding|target_|load_bal|"
    r"oauth|password|protocol)\w*)\s*="
)
_IN_URL = re.compile(rf"^(\w+://[^:/]*):((?:(?!\?{_OPTION}).)*)@", re.S)
_AS_KEY = re.compile(rf"(password\s*=\s*)('(?:\\.|[^'])*'|.*?(?=\s+{_OPTION}|$))", re.S | re.I)
_AS_PARAMETER = re.compile(rf"([?&]\w*password=)(.*?)(?=&{_OPTION}|$)", re.S | re.I)
_HIDDEN = "***"
_LONGEST_NAME = 63


class Address:
    """A URL, or libpq's `host=... dbname=...`. As text, it has stars for its password."""

    def __init__(self, text: str) -> None:
        text = text.strip()
        self._is_url = text.startswith(("postgresql://", "postgres://"))
        if not self._is_url and not re.match(r"\w+\s*=", text):
            raise ValueError("give an address such as postgresql://user@host/database")
        self._text = text

    def __str__(self) -> str:
        return self._with_passwords(lambda _: _HIDDEN)

    def __repr__(self) -> str:
        return f"Address({str(self)!r})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Address) and self._text == other._text

    def __hash__(self) -> int:
        return hash(self._text)

    def for_driver(self, **defaults: object) -> str:
        """With its password, and with these options unless it sets them itself."""
        missing = [f"{key}={value}" for key, value in defaults.items() if key not in self._text]
        if not self._is_url:
            return " ".join([self._text, *missing])
        url = self._with_passwords(lambda password: quote(unquote(password), safe=""))
        return url + "?&"["?" in url] + "&".join(missing) if missing else url

    def scrubbed(self, message: str) -> str:
        """For a driver's message that quotes a piece of an address that it cannot read."""
        patterns = (_AS_PARAMETER, _IN_URL) if self._is_url else (_AS_KEY,)
        for password in (found[2] for each in patterns for found in each.finditer(self._text)):
            forms = {password.strip("'"), unquote(password), quote(unquote(password), safe="")}
            forms |= set(password.split())
            for form in sorted(filter(None, forms), key=len, reverse=True):
                message = re.sub(rf"(?<!\w){re.escape(form)}(?!\w)", _HIDDEN, message)
        return message

    def _with_passwords(self, change: Callable[[str], str]) -> str:
        if not self._is_url:
            return _AS_KEY.sub(lambda found: found[1] + change(found[2]), self._text)
        text = _AS_PARAMETER.sub(lambda found: found[1] + change(found[2]), self._text)
        return _IN_URL.sub(lambda found: f"{found[1]}:{change(found[2])}@", text)

    @classmethod
    def __get_pydantic_core_schema__(cls, _: object, __: GetCoreSchemaHandler) -> CoreSchema:
        def read(value: object) -> Address:
            return value if isinstance(value, cls) else cls(str(value))

        shown = core_schema.plain_serializer_function_ser_schema(str, when_used="json")
        return core_schema.no_info_plain_validator_function(read, serialization=shown)


def _whole_name(name: str) -> str:
    if not 0 < len(name.encode()) <= _LONGEST_NAME or "\0" in name:
        raise ValueError(f"give a name of 1 to {_LONGEST_NAME} bytes")
    return name


class PublishOptions(BaseModel):
    """The `[publish]` table."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", hide_input_in_errors=True, serialize_by_alias=True
    )

    database: Address = Field(
        description="The PostgreSQL database that gets every view as a table."
    )
    # Pydantic's own classes have a method of that name.
    schema_name: Annotated[str, AfterValidator(_whole_name)] = Field(
        default="sparewise", alias="schema", description="Its schema. It is made if it is missing."
    )
    lock_wait_seconds: float = Field(
        default=10, gt=0, le=3600, description="How long each try waits for another session's lock."
    )
