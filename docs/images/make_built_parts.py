"""Make the pictures of built-parts.md: python docs/images/make_built_parts.py"""

from pathlib import Path

import chainmech as cm

HERE = Path(__file__).parent

for name, moment in (("stiff-discs", "propagation"), ("cavitating-disc", -1), ("actuator", "propagation")):
    result = cm.simulate(HERE.parents[1] / f"fem/{name}.toml")
    figure = cm.plot_specimen(result, moment).figure
    figure.savefig(HERE / f"{name}.png", dpi=80, bbox_inches="tight")
