"""Reads a file again after an edit, leaving out the bodies that cannot have been affected."""

from collections.abc import Sequence
from contextlib import suppress

from rmc_lsp.analysis.incremental import by_names, within_bodies
from rmc_lsp.analysis.incremental.revision import RestructuredError
from rmc_lsp.analysis.incremental.surveying import Reading, survey
from rmc_lsp.analysis.reading import Reader
from rmc_lsp.frontend.preprocess.output import Files, Flags, UnreadableError
from rmc_lsp.ir.function import Unit


class Rereader(Reader):
    """Gives what a `Reader` gives, apart from extents."""

    def __init__(self, readings: dict[str, Reading], path: str, files: Files, targets: Sequence[str]) -> None:
        """`readings` holds the last one that had bodies, by language, and is kept up to date."""
        super().__init__(path, files, targets)
        self._readings = readings

    def read(self, flags: Flags) -> dict[str, Unit]:
        earlier, reading = self._readings.get(flags.language), None
        try:
            if earlier and earlier.flags == flags and list(earlier.units) == list(self._targets):
                for shortcut in (within_bodies.revise, by_names.revise):
                    with suppress(RestructuredError, UnreadableError):
                        reading = reading or shortcut(earlier, self._files)
            reading = reading or survey(self._path, self._files, self._targets, flags, {})
        except Exception as error:
            return self._failed(error)
        if reading.bodies:
            self._readings[flags.language] = reading
        return reading.units
