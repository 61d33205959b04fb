"""Draws the README's picture. After `npm start`, with Debian's python3-vtk9 and python3-matplotlib:

    /usr/bin/python3 docs/images/vortex-front.py results/vortex-front
"""

import sys
from pathlib import Path
from xml.etree import ElementTree

import matplotlib.pyplot as plt
from matplotlib.tri import Triangulation
from PIL import Image
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader

TIMES = (0, 2, 4)
PICTURE = Path(__file__).with_suffix(".png")


def read_frame(folder, time):
    frames = ElementTree.parse(folder / "solution.pvd").iter("DataSet")
    nearest = min(frames, key=lambda frame: abs(float(frame.get("timestep")) - time))
    reader = vtkXMLUnstructuredGridReader()
    reader.SetFileName(str(folder / nearest.get("file")))
    reader.Update()
    grid = reader.GetOutput()
    x, y, _ = vtk_to_numpy(grid.GetPoints().GetData()).T
    triangles = vtk_to_numpy(grid.GetCells().GetConnectivityArray()).reshape(-1, 3)
    return Triangulation(x, y, triangles), vtk_to_numpy(grid.GetPointData().GetArray("u"))


frames = [read_frame(Path(sys.argv[1]), time) for time in TIMES]
widths = [mesh.x.max() - mesh.x.min() for mesh, _ in frames]
figure, panels = plt.subplots(1, len(TIMES), figsize=(13, 3.25), width_ratios=widths, layout="constrained")
for panel, time, (mesh, u) in zip(panels, TIMES, frames):
    colours = panel.tripcolor(mesh, u, shading="gouraud", cmap="coolwarm", vmin=-1, vmax=1)
    panel.triplot(mesh, color="black", linewidth=0.22)
    panel.set(title=f"t = {time}, {len(u):,} vertices", aspect="equal", xticks=[], yticks=[])
    panel.margins(0)
figure.colorbar(colours, ax=panels, label="u", ticks=[-1, 0, 1], shrink=0.85, pad=0.01)
figure.savefig(PICTURE, dpi=140)
# A palette makes the file a third of the size.
Image.open(PICTURE).convert("RGB").quantize(255, method=Image.Quantize.MAXCOVERAGE).save(PICTURE, optimize=True)
