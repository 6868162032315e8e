"""The generated parts of docs/evaluation.md."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from benchmarks.measure import ROOT, MeasurementError

PAGE = ROOT / "docs" / "evaluation.md"


@dataclass(frozen=True)
class Block:
    """The text between the page's two comments that carry this name."""

    name: str
    text: str

    def write(self, page: Path = PAGE) -> None:
        opening, closing = f"<!-- generated: {self.name} -->\n", f"<!-- end of {self.name} -->\n"
        before, _, rest = page.read_text(encoding="utf-8").partition(opening)
        _, found, after = rest.partition(closing)
        if not found:
            raise MeasurementError(f"{page} lacks {opening.strip()} followed by {closing.strip()}")
        page.write_text(f"{before}{opening}\n{self.text}\n\n{closing}{after}", encoding="utf-8")


@dataclass(frozen=True)
class Picture:
    name: str
    svg: str

    def write(self) -> None:
        (PAGE.parent / "images" / f"{self.name}.svg").write_text(self.svg, encoding="utf-8")


def table(head: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in (head, ["---"] * len(head), *rows))
