"""Draw docs/images/layers.png. The order of the layers is that of the layer check in pyproject.toml."""

import tomllib
from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

ROOT = Path(__file__).parents[2]
JOBS = {
    "cli": "Flags in, one library call, results out",
    "report": "Figures and pages; computes nothing",
    "export": "The material for other codes",
    "predict": "Simulations, assessments and flaws, with intervals",
    "fit": "Calibration, with intervals",
    "studies": "Sweeps, toughness, flaws, the paper",
    "fem": "One run of one case",
    "mesh": "Reading, generation, refinement",
    "lab": "A machine's file in, curves out",
    "material": "Parameters, terms of the energy, homogeneous tests",
    "chain": "Langevin functions, one chain",
    "runtime": "Threads, worker processes, Dask",
    "base": "Errors, units, declared keys, safe files, the compiler",
}
MECHANICS = ("fem", "material", "chain")
WIDTH = 10.0


def folders(layer: str) -> str:
    return "  ".join(
        sorted(f"{path.parent.name}/" for path in (ROOT / "chainmech" / layer).glob("*/__init__.py"))
    )


contracts = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["tool"]["importlinter"][
    "contracts"
]
rows = [row.split(" | ") for row in contracts[0]["layers"]]
figure = Figure(figsize=(9.6, 6.9))
ax = figure.add_axes((0, 0, 1, 1), xlim=(-0.7, WIDTH + 0.1), ylim=(len(rows), -0.1))
ax.set_axis_off()
for level, layers in enumerate(rows):
    for place, layer in enumerate(layers):
        left, width = place * WIDTH / len(layers), WIDTH / len(layers) - 0.08
        ax.add_patch(
            Rectangle((left, level), width, 0.88, color="#cfe0f0" if layer in MECHANICS else "#eeeeee")
        )
        ax.text(left + 0.15, level + 0.44, layer, va="center", family="monospace", weight="bold", size=12)
        inside = folders(layer)
        ax.text(left + 1.45, level + (0.29 if inside else 0.44), JOBS[layer], va="center", size=10.5)
        ax.text(left + 1.45, level + 0.65, inside, va="center", family="monospace", size=9, color="#444444")
ax.annotate("", (-0.2, len(rows) - 0.15), (-0.2, 0), arrowprops={"arrowstyle": "-|>", "color": "#444444"})
ax.text(-0.45, len(rows) / 2, "imports only from below", rotation=90, ha="center", va="center", size=10.5)
figure.savefig(Path(__file__).with_name("layers.png"), dpi=110)
