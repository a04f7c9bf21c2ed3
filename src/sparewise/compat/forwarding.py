"""An import hook that answers for released names that have moved, with a `DeprecationWarning`.

The files in `renamed/` list them. Paths start below `sparewise`, and lines are never removed.

- `[modules]`: a module's names are looked for in its new home, unless `[names]` lists them.
- `[names]`: what stands for one name now. It must be today's name, and not another old one.
- `[arguments]`: by released package or module, the arguments that were renamed in it.
- `[members]`: by released class, its renamed attributes and methods.
"""

import sys
import tomllib
import warnings
from collections.abc import Sequence
from functools import cache, partial
from importlib import import_module
from importlib.machinery import ModuleSpec
from pathlib import Path
from types import ModuleType
from typing import Any

_PREFIX = "sparewise."
_FILES = [
    tomllib.loads(path.read_text(encoding="utf-8"))
    for path in sorted(Path(__file__).with_name("renamed").glob("*.toml"))
]
_TABLE = {
    section: {old: new for file in _FILES for old, new in file.get(section, {}).items()}
    for section in ("modules", "names", "arguments", "members")
}
_MODULES: dict[str, str] = _TABLE["modules"]
_NAMES: dict[str, str] = _TABLE["names"]
_AFFECTED = {*_MODULES, *(name.rpartition(".")[0] for name in _NAMES)}


class _Finder:
    """Gives each affected module a `__getattr__`, and stands in for those that are gone."""

    def find_spec(
        self, name: str, path: Sequence[str] | None = None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if not name.startswith(_PREFIX) or name.removeprefix(_PREFIX) not in _AFFECTED:
            return None
        others = (finder for finder in sys.meta_path if not isinstance(finder, _Finder))
        spec = next(filter(None, (each.find_spec(name, path, target) for each in others)), None)
        if spec is None:
            return ModuleSpec(name, self)  # type: ignore[arg-type]
        spec.loader.create_module = _forwarding_module  # type: ignore[method-assign, union-attr]
        return spec

    def create_module(self, spec: ModuleSpec) -> ModuleType:
        return _forwarding_module(spec)

    def exec_module(self, module: ModuleType) -> None:
        """A module that is gone has no code of its own."""


def install() -> None:
    if not any(isinstance(finder, _Finder) for finder in sys.meta_path):
        sys.meta_path.insert(0, _Finder())


def _forwarding_module(spec: ModuleSpec) -> ModuleType:
    module = ModuleType(spec.name)
    vars(module)["__getattr__"] = partial(_forward, spec.name.removeprefix(_PREFIX))
    return module


def _forward(module: str, name: str) -> object:
    old = f"{module}.{name}"
    if name == "__all__" and "__file__" not in vars(sys.modules[_PREFIX + module]):
        return _public_names(module)
    if old not in _NAMES and not _has_moved_with_module(module, name):
        raise AttributeError(f"module {_PREFIX + module!r} has no attribute {name!r}")
    value = _released(old)
    for owner, members in _TABLE["members"].items():
        if _PREFIX + _new_name(owner).rpartition(".")[0] in sys.modules:
            _add_members(owner, tuple(members.items()))
    message = f"{_PREFIX}{old} is deprecated. It is now {_PREFIX}{_new_name(old)}."
    warnings.warn(message, DeprecationWarning, stacklevel=2)
    return value


def _has_moved_with_module(module: str, name: str) -> bool:
    if module not in _MODULES or name.startswith("__"):
        return False
    # A module that became a package is asked for its submodules before they are imported.
    folders = vars(sys.modules[_PREFIX + module]).get("__path__", ())
    if any(Path(folder, f"{name}.py").exists() for folder in folders):
        return False
    return name in vars(import_module(_PREFIX + _MODULES[module]))


def _public_names(module: str) -> list[str]:
    moved = [name for name in vars(import_module(_PREFIX + _MODULES[module])) if name[0] != "_"]
    return moved + [
        name for owner, _, name in (o.rpartition(".") for o in _NAMES) if owner == module
    ]


def _new_name(old: str) -> str:
    module, _, name = old.rpartition(".")
    return _NAMES.get(old) or f"{_MODULES[module]}.{name}"


@cache
def _released(old: str) -> Any:
    """Today's object, made to take the arguments that `old` took."""
    from sparewise.compat.signatures import with_old_arguments

    module, _, name = _new_name(old).rpartition(".")
    renamed: dict[str, str] = {}
    for scope, arguments in _TABLE["arguments"].items():
        if old.startswith(f"{scope}."):
            renamed |= arguments
    return with_old_arguments(getattr(import_module(_PREFIX + module), name), renamed)


@cache
def _add_members(old_class: str, members: tuple[tuple[str, str], ...]) -> None:
    """On the class itself, since today's functions return its instances to old programs."""
    from sparewise.compat.signatures import alias

    for old, new in members:
        setattr(_released(old_class), old, alias(new))
