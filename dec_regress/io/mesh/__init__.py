"""Mesh files.

meshio writes them all, and reads Gmsh and VTK files. Its readers of surface formats refuse or
misread common files: an OBJ with texture seams, an OFF with quads, a PLY with coloured faces. So
those four are parsed here, into meshio's own form.
"""

from dec_regress.io.mesh._reading import read_mesh
from dec_regress.io.mesh._writing import write_mesh

__all__ = ["read_mesh", "write_mesh"]
