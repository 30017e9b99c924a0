"""Draw docs/images/review.png from the JSON files of ``sleepviewer evaluate --review-curves -o NAME``."""

import json
import sys
from pathlib import Path

from matplotlib.figure import Figure

from sleepviewer.report.evaluation import draw_review_curves

SECOND_SCORER = 0.76


def main() -> None:
    """Draw a panel for each file named on the command line."""
    paths = [Path(name) for name in sys.argv[1:]]
    figure = Figure(figsize=(3.4 * len(paths), 3.9), layout="constrained")
    for axes, path in zip(figure.subplots(1, len(paths), sharey=True, squeeze=False)[0], paths, strict=True):
        draw_review_curves(axes, json.loads(path.read_text())["review_curves"])
        axes.axhline(SECOND_SCORER, color="#CC79A7", linewidth=1, label="Two scorers, typically")
        axes.set(title=path.stem, ylim=(0.3, 1))
        axes.label_outer()
    figure.legend(
        *figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False
    )
    figure.savefig(Path(__file__).parent / "images" / "review.png", dpi=100)


if __name__ == "__main__":
    main()
