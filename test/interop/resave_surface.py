"""Reads a surface with VTK, saves it in binary, and prints its area and volume as JSON."""

import json
import sys

from vtkmodules.vtkFiltersCore import vtkMassProperties
from vtkmodules.vtkIOGeometry import vtkOBJReader, vtkSTLReader, vtkSTLWriter
from vtkmodules.vtkIOPLY import vtkPLYReader, vtkPLYWriter

source, target = sys.argv[1:]
reader = {"stl": vtkSTLReader, "obj": vtkOBJReader, "ply": vtkPLYReader}[source[-3:]]()
reader.SetFileName(source)

writer = {"stl": vtkSTLWriter, "ply": vtkPLYWriter}[target[-3:]]()
writer.SetInputConnection(reader.GetOutputPort())
writer.SetFileName(target)
writer.SetFileTypeToBinary()
writer.Write()

mass = vtkMassProperties()
mass.SetInputConnection(reader.GetOutputPort())
mass.Update()
print(json.dumps({"area": mass.GetSurfaceArea(), "volume": mass.GetVolume()}))
