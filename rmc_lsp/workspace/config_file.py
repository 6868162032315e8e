"""Finds and reads rmc.toml. Anything that it does not understand is an error, so no policy is ever ignored."""

import os
import tomllib
from collections.abc import Callable, Collection
from dataclasses import dataclass
from pathlib import PurePath
from typing import TypeVar

from rmc_lsp.frontend.preprocess.output import Files, UnreadableError
from rmc_lsp.ir.source import Diagnostic, Severity, Span
from rmc_lsp.targets import TARGETS
from rmc_lsp.workspace.config import Config, Rule
from rmc_lsp.workspace.toml_places import Keys, place_of, place_of_syntax_error
from rmc_lsp.workspace.validation import BadValueError, definition, one_of, positive_number, target_name

FILE_NAME = "rmc.toml"

T = TypeVar("T")


class ConfigError(Exception):
    def __init__(self, span: Span, message: str) -> None:
        super().__init__(span, message)
        self.diagnostic = Diagnostic(span, Severity.ERROR, "bad-config", message)


def config_for(source: str, files: Files) -> Config:
    """The nearest rmc.toml above an absolute path. Raises `ConfigError`."""
    for folder in PurePath(source).parents:
        path = str(folder / FILE_NAME)
        try:
            text = files.read(path)
            if text is None and os.path.lexists(path):
                raise UnreadableError("it is a folder or a broken link")
        except UnreadableError as error:
            raise ConfigError(Span(path, 1, 1, 1, 1), f"cannot read this file: {error}") from error
        if text is not None:
            return parse_config(path, text)
    return Config()


def parse_config(path: str, text: str) -> Config:
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    try:
        document = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        span, message = place_of_syntax_error(path, text, error)
        raise ConfigError(span, f"this is not valid TOML: {message[:1].lower()}{message[1:]}") from error
    except (RecursionError, ValueError) as error:
        raise ConfigError(Span(path, 1, 1, 1, 1), "a value is too long or too deeply nested") from error
    return _config(_Entry(path, text, (), document), os.path.dirname(path))


@dataclass(frozen=True, slots=True)
class _Entry:
    """A value that knows where it was written."""

    path: str
    text: str
    keys: Keys
    value: object

    @property
    def name(self) -> str:
        return next((key for key in reversed(self.keys) if isinstance(key, str)), "")

    def error(self, message: str, word: str = "") -> ConfigError:
        return ConfigError(place_of(self.path, self.text, self.keys, word or self.name), message)

    def child(self, key: str | int, value: object) -> "_Entry":
        return _Entry(self.path, self.text, (*self.keys, key), value)

    def table(self, known: Collection[str], what: str = "key") -> dict[str, "_Entry"]:
        if not isinstance(self.value, dict):
            raise self.error(f"`{self.name}` must be a table")
        entries = {key: self.child(key, value) for key, value in self.value.items()}
        for key, entry in entries.items():
            try:
                one_of(key, known, what)
            except BadValueError as error:
                raise entry.error(str(error)) from error
        return entries

    def tables(self) -> list["_Entry"]:
        if not isinstance(self.value, list):
            raise self.error(f"write each {self.name} under `[[{self.name}]]`, with two brackets")
        return [self.child(index, value) for index, value in enumerate(self.value)]

    def strings(self, convert: Callable[[str], T]) -> tuple[T, ...]:
        """One string stands for a list of one."""
        words = [self.value] if isinstance(self.value, str) else self.value
        if not isinstance(words, list) or not all(isinstance(word, str) and word for word in words):
            raise self.error(f"`{self.name}` must be a list of strings, none of them empty")
        converted = []
        for word in words:
            try:
                converted.append(convert(word))
            except BadValueError as error:
                raise self.error(str(error), word) from error
        return tuple(converted)

    def string(self) -> str:
        if not isinstance(self.value, str) or not self.value:
            raise self.error(f"`{self.name}` must be a string that is not empty")
        return self.value

    def names(self, convert: Callable[[str], str]) -> tuple[str, ...]:
        if not (names := self.strings(convert)):
            raise self.error(f"`{self.name}` must not be empty")
        return tuple(dict.fromkeys(names))

    def number(self, what: str) -> float:
        try:
            return positive_number(self.value, what)
        except BadValueError as error:
            raise self.error(str(error)) from error

    def flag(self) -> bool:
        if not isinstance(self.value, bool):
            raise self.error(f"`{self.name}` must be true or false")
        return self.value


def _config(root: _Entry, folder: str) -> Config:
    # The version comes first: a later one's keys would otherwise be reported as misspelt.
    version = root.value.get("version", 1) if isinstance(root.value, dict) else 1
    if type(version) is not int:
        raise root.child("version", version).error("`version` must be a whole number, as in `version = 1`")
    if version != 1:
        raise root.child("version", version).error("this release of rmc-lsp reads only `version = 1`")
    keys = root.table(
        ("version", "targets", "time-limit", "include-dirs", "defines", "compile-commands", "target", "rule")
    )
    costs: dict[str, dict[str, float]] = {}
    rules = [_rule(entry) for entry in keys["rule"].tables()] if "rule" in keys else []
    for name, entry in _target_tables(keys.get("target")).items():
        settings = entry.table(("costs", "forbid"))
        if "costs" in settings:
            prices = settings["costs"].table(_kinds([name]), f"{name} mechanism")
            costs[name] = {kind: price.number(f"the cost of `{kind}`") for kind, price in prices.items()}
        if "forbid" in settings:
            rules.append(Rule(("*",), (name,), _forbidden(settings["forbid"], (name,))))

    def from_here(path: str) -> str:
        return os.path.normpath(os.path.join(folder, path))

    default = Config()
    return Config(
        targets=keys["targets"].names(target_name) if "targets" in keys else default.targets,
        time_limit=keys["time-limit"].number("`time-limit`") if "time-limit" in keys else default.time_limit,
        include_dirs=keys["include-dirs"].strings(from_here) if "include-dirs" in keys else (),
        macros=keys["defines"].strings(definition) if "defines" in keys else (),
        compile_commands=from_here(keys["compile-commands"].string()) if "compile-commands" in keys else None,
        costs=costs,
        rules=tuple(rules),
        path=root.path,
    )


def _target_tables(entry: _Entry | None) -> dict[str, _Entry]:
    if entry and not isinstance(entry.value, dict):
        raise entry.error("`target` holds tables such as `[target.power]`; did you mean `targets`?")
    return entry.table(TARGETS, "target") if entry else {}


def _rule(entry: _Entry) -> Rule:
    keys = entry.table(("functions", "targets", "forbid", "fence-free", "reentrant"))
    if "functions" not in keys:
        raise entry.error('a rule needs `functions`, such as `functions = ["rcu_*"]`')
    if keys.keys().isdisjoint(("forbid", "fence-free", "reentrant")):
        raise entry.error("a rule needs `forbid` or `fence-free`, or `reentrant`")
    if "reentrant" in keys and "targets" in keys:
        raise keys["reentrant"].error("`reentrant` holds on every target, so give it a rule without `targets`")
    targets = keys["targets"].names(target_name) if "targets" in keys else tuple(TARGETS)
    forbidden = _forbidden(keys["forbid"], targets) if "forbid" in keys else frozenset()
    fence_free = "fence-free" in keys and keys["fence-free"].flag()
    reentrant = "reentrant" not in keys or keys["reentrant"].flag()
    return Rule(keys["functions"].names(str), targets, forbidden, fence_free, reentrant)


def _forbidden(entry: _Entry, targets: tuple[str, ...]) -> frozenset[str]:
    what = f"{targets[0]} mechanism" if len(targets) == 1 else "mechanism"
    return frozenset(entry.strings(lambda kind: one_of(kind, _kinds(targets), what)))


def _kinds(targets: Collection[str]) -> list[str]:
    return list(dict.fromkeys(mechanism.kind for name in targets for mechanism in TARGETS[name].mechanisms))
