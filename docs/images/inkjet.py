"""Draws the README's picture. After `npm start`, with Debian's python3-vtk9 and python3-matplotlib:

    /usr/bin/python3 docs/images/inkjet.py results/inkjet
"""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy
from matplotlib.tri import Triangulation
from runs import read_frame, save

MICRO = 1e-6
# Each panel is as long as the others, and follows the ink.
PANELS = ((11, -50), (24, -50), (35, -10), (54, 200), (68, 330), (72, 370))

figure, panels = plt.subplots(3, 2, figsize=(13, 3.3), layout="constrained")
for panel, (wanted, left) in zip(panels.T.flat, PANELS):
    time, mesh, velocity = read_frame(Path(sys.argv[1]), wanted * MICRO, "velocity")
    speed = numpy.linalg.norm(velocity, axis=1)
    for side in (-1, 1):
        half = Triangulation(mesh.x / MICRO, side * mesh.y / MICRO, mesh.triangles)
        colours = panel.tripcolor(half, speed, shading="gouraud", cmap="YlGnBu", vmin=0, vmax=16)
    panel.triplot(half, color="black", linewidth=0.2)
    panel.set(aspect="equal", xticks=[], yticks=[], xlim=(left, left + 350), ylim=(-22, 22))
    panel.set_title(f"{time / MICRO:.0f} µs", loc="left")
figure.colorbar(colours, ax=panels, label="speed in m/s", ticks=[0, 5, 10, 15], shrink=0.85, pad=0.01)
save(figure, Path(__file__).with_suffix(".png"))
