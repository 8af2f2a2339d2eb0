"""Example data: generators whose truth is known, and one real study."""

from dec_regress.datasets.manifold import ManifoldData, make_manifold
from dec_regress.datasets.meshes import make_mesh
from dec_regress.datasets.microbiome import MicrobiomeData, make_microbiome
from dec_regress.datasets.ravel import RavelData, fetch_ravel2011

__all__ = [
    "ManifoldData",
    "MicrobiomeData",
    "RavelData",
    "fetch_ravel2011",
    "make_manifold",
    "make_mesh",
    "make_microbiome",
]
