"""Writes the files beside it with VTK and meshio. `sample` in ../main.rs is the same mesh."""

import os

import meshio
import numpy as np
import vtk
from vtk.util.numpy_support import numpy_to_vtk

POINTS = np.array([[0, 0, 0], [1.5, 0, 0], [0, 2, 0], [0, 0, -2.25], [3, 3, -3]])
TETRAHEDRA = [[0, 1, 2, 3], [1, 2, 3, 4]]
TYPES = ["i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8", "f4", "f8"]
DEPTH = np.array([0, 0.25, 0.5, 0.75, 1], "f4")
# The rows are those of a line, a tetrahedron, a triangle and a tetrahedron.
TAG = np.array([9, -1, 8, 300], "i4")
FIBRE = np.array([[9, 9, 9], [0.6, 0.8, 0], [8, 8, 8], [0, 0, -1]])


def named(name, values):
    array = numpy_to_vtk(values, deep=True)
    array.SetName(name)
    return array


def with_points(data):
    data.SetPoints(vtk.vtkPoints())
    data.GetPoints().SetData(named("Points", POINTS.astype("f4")))
    data.GetPointData().SetScalars(named("depth", DEPTH))
    data.GetFieldData().AddArray(named("TimeValue", np.array([2.5])))
    return data


def grid():
    data = with_points(vtk.vtkUnstructuredGrid())
    for kind, corners in [(3, [0, 4]), (10, TETRAHEDRA[0]), (5, [0, 1, 2]), (10, TETRAHEDRA[1])]:
        data.InsertNextCell(kind, len(corners), corners)
    fibre = named("fibre", FIBRE)
    # These make VTK write metadata, with blank lines in it.
    fibre.SetComponentName(1, "along y")
    fibre.GetRange(-1)
    data.GetCellData().SetVectors(fibre)
    data.GetCellData().AddArray(named("tag é", TAG))
    return data


def every_type():
    data = grid()
    words = vtk.vtkStringArray()
    words.SetName("words")
    for word in ["apex", "", "two words", "x" * 70, "base"]:
        words.InsertNextValue(word)
    data.GetPointData().AddArray(words)
    for kind in TYPES:
        first = 200 if kind[0] == "u" else -100
        data.GetPointData().AddArray(named(kind, np.array([first, 1, 2, 3, 4], kind)))
    return data


def polygons():
    data = with_points(vtk.vtkPolyData())
    data.AllocateEstimate(4, 4)
    for kind, corners in [(1, [4]), (3, [0, 4]), (9, [0, 1, 2, 3]), (6, [1, 2, 3, 4])]:
        data.InsertNextCell(kind, len(corners), corners)
    data.GetPointData().SetNormals(named("normals", np.ones((5, 3), "f4")))
    data.GetCellData().AddArray(named("tag", TAG))
    return data


def save(writer, name, data, **settings):
    writer.SetFileName(name)
    writer.SetInputData(data)
    for setting, value in settings.items():
        getattr(writer, "Set" + setting)(value)
    assert writer.Write()


os.chdir(os.path.dirname(os.path.abspath(__file__)))
xml = vtk.vtkXMLUnstructuredGridWriter
legacy = vtk.vtkDataSetWriter
save(xml(), "vtk-ascii.vtu", grid(), DataMode=0)
save(xml(), "vtk-inline.vtu", grid(), DataMode=1, CompressorType=0, HeaderType=64)
save(xml(), "vtk-inline-zlib-big.vtu", grid(), DataMode=1, ByteOrder=0, BlockSize=32)
save(xml(), "vtk-appended.vtu", grid(), CompressorType=0, HeaderType=32)
save(xml(), "vtk-appended-zlib.vtu", grid(), HeaderType=32)
save(xml(), "vtk-raw-zlib.vtu", grid(), EncodeAppendedData=0, HeaderType=64)
save(xml(), "types.vtu", every_type(), EncodeAppendedData=0, CompressorType=0, ByteOrder=0)
save(xml(), "pieces.vtu", grid(), NumberOfPieces=2)
save(xml(), "lz4.vtu", grid(), CompressorType=2)
save(vtk.vtkXMLPolyDataWriter(), "polygons.vtp", polygons())
save(legacy(), "vtk-42-ascii.vtk", grid(), FileVersion=42)
save(legacy(), "vtk-51-binary.vtk", grid(), FileType=2)
save(legacy(), "types-ascii.vtk", every_type())
save(legacy(), "types-binary.vtk", every_type(), FileVersion=42, FileType=2)
save(legacy(), "polygons-ascii.vtk", polygons())
save(legacy(), "polygons-binary.vtk", polygons(), FileVersion=42, FileType=2)

cells = [
    ("line", [[0, 4]]),
    ("tetra", TETRAHEDRA[:1]),
    ("triangle", [[0, 1, 2]]),
    ("tetra", TETRAHEDRA[1:]),
]
rows = {"fibre": np.split(FIBRE, 4), "tag": np.split(TAG, 4)}
mesh = meshio.Mesh(POINTS, cells, {"depth": DEPTH}, rows)
mesh.write("meshio-zlib.vtu")
mesh.write("meshio-plain.vtu", compression=None)
mesh.write("meshio-51-ascii.vtk", binary=False)
mesh.write("meshio-42-binary.vtk", file_format="vtk42")
meshio.Mesh(POINTS, [("triangle", np.array([[0, 1, 2]], "i4"))]).write("meshio.ply")
