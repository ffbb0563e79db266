"""Draws the output of errors.sh.

Usage: bench/errors.sh | python bench/plot_errors.py docs/errors.png
"""

import csv
import sys

from matplotlib.figure import Figure


def main() -> None:
    rows = list(csv.DictReader(sys.stdin))
    figure = Figure(figsize=(7, 4.5), layout="constrained")
    axes = figure.subplots()
    methods = dict.fromkeys(row["method"] for row in rows)
    for method, marker in zip(methods, "os^DvP*", strict=False):
        own = [row for row in rows if row["method"] == method]
        evaluations = [float(row["evaluations"]) for row in own]
        axes.loglog(evaluations, [float(row["error"]) for row in own], marker=marker, label=method)
    axes.set_title("Cubic mW ice, 64 atoms, 200 K")
    axes.set_xlabel("evaluations of the potential, training included")
    axes.set_ylabel("standard error of βF/N")
    axes.grid(alpha=0.3)
    figure.legend(frameon=False, loc="outside lower center", ncols=2)
    figure.savefig(sys.argv[1], dpi=110)


if __name__ == "__main__":
    main()
