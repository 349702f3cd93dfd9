"""Prints what Open CASCADE reads from STEP models, as tests/reference/step_pmi.json keeps it.

It is run by hand, in an environment of its own that has cadquery-ocp-novtk:

    python read_with_open_cascade.py MODEL... > step_pmi.json
"""

import json
import sys
from pathlib import Path

from OCP.collections import Sequence_TDF_Label
from OCP.STEPCAFControl import STEPCAFControl_Reader
from OCP.TCollection import TCollection_ExtendedString
from OCP.TDocStd import TDocStd_Document
from OCP.XCAFDoc import (
    XCAFDoc_Datum,
    XCAFDoc_Dimension,
    XCAFDoc_DocumentTool,
    XCAFDoc_GeomTolerance,
)


def labelled(fill, attribute):
    labels = Sequence_TDF_Label()
    fill(labels)
    return [attribute.Set_s(labels.Value(n + 1)).GetObject() for n in range(labels.Length())]


def kind(item):
    return item.GetType().name.split("Type_")[1]


def limits(size):
    if size.IsDimWithRange():
        return [size.GetLowerBound(), size.GetUpperBound()]
    if size.IsDimWithPlusMinusTolerance():
        return [size.GetLowerTolValue(), size.GetUpperTolValue()]
    return None


def read(path):
    document, reader = TDocStd_Document(TCollection_ExtendedString("XCAF")), STEPCAFControl_Reader()
    reader.SetGDTMode(True)
    reader.ReadFile(str(path))
    reader.Transfer(document)
    tool = XCAFDoc_DocumentTool.DimTolTool_s(document.Main())
    zones = labelled(tool.GetGeomToleranceLabels, XCAFDoc_GeomTolerance)
    sizes = labelled(tool.GetDimensionLabels, XCAFDoc_Dimension)
    datums = labelled(tool.GetDatumLabels, XCAFDoc_Datum)
    return {
        "tolerances": sorted([kind(zone), round(zone.GetValue(), 9)] for zone in zones),
        "dimensions": [
            [kind(size), size.GetValue(), size.IsDimWithRange(), limits(size)]
            for size in sizes
            if "Presentation" not in kind(size) and kind(size) != "CommonLabel"
        ],
        "datums": sorted({datum.GetName().ToCString() for datum in datums}),
    }


if __name__ == "__main__":
    models = (f'"{Path(name).name}": {json.dumps(read(name))}' for name in sys.argv[1:])
    print("{\n" + ",\n".join(models) + "\n}")
