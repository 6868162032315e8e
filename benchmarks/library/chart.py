"""Each operation's modelled cost as bars, with one panel for each target."""

import io

import matplotlib
from matplotlib.figure import Figure

from benchmarks.library.pricing import Bill
from benchmarks.library.versions import VERSIONS, Version

_COLOURS = ("#0072b2", "#e69f00", "#bbbbbb")
_BAR = 0.27  # of a row's height


def draw(targets: dict[str, dict[str, dict[Version, Bill]]]) -> str:
    names = list(next(iter(targets.values())))
    figure = Figure(figsize=(11, 1.2 + 0.36 * len(names)), layout="constrained")
    panels = figure.subplots(1, len(targets), sharey=True)
    for panel, (target, operations) in zip(panels, targets.items(), strict=True):
        for index, (version, colour) in enumerate(zip(VERSIONS, _COLOURS, strict=True)):
            costs = [operations[name][version].cost for name in names]
            rows = [row + (index - 1) * _BAR for row in range(len(names))]
            bars = panel.barh(rows, costs, _BAR, color=colour, label=version.name)
            panel.bar_label(bars, ["" if cost else "0" for cost in costs], padding=2, fontsize=7, color=colour)
        panel.set_title(target)
        panel.set_axisbelow(True)
        panel.grid(axis="x", color="#e5e5e5")
        panel.spines[["top", "right"]].set_visible(False)
        panel.tick_params(axis="y", length=0)
    panels[0].set_yticks(range(len(names)), names)
    panels[0].set_ylim(len(names) - 0.4, -0.6)
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=3, frameon=False)
    figure.supxlabel(
        "Modelled cost of one uncontended call, by clang. Counts, not timings. Shorter is better; the scales differ."
    )
    svg = io.StringIO()
    with matplotlib.rc_context({"svg.hashsalt": "rmc", "svg.fonttype": "none"}):  # the same bytes on every run
        figure.savefig(svg, format="svg", metadata={"Date": None, "Creator": None})
    return svg.getvalue()
