"""Prints, as a JSON list, the cells of each type that meshio finds in each file named, with their data."""

import json
import sys

import meshio


def describe(path):
    mesh = meshio.read(path)
    return {
        "counts": {kind: len(cells) for kind, cells in mesh.cells_dict.items()},
        "cellData": {
            name: {kind: values.ravel().tolist() for kind, values in by_kind.items()}
            for name, by_kind in mesh.cell_data_dict.items()
        },
    }


found = [describe(path) for path in sys.argv[1:]]
print(json.dumps(found))
