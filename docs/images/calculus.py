"""Draw calculus.png, beside this file: ``python docs/images/calculus.py``.

The wind is made and split as in tutorial 16.
"""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from PIL import Image

import dec_regress as dr
from dec_regress.plotting import plot_chain

mesh = dr.datasets.make_mesh("torus", 28)
K, X = mesh.complex, mesh.coordinates
g = dr.WhitneyStructure(K, X)
r = np.hypot(X[:, 0], X[:, 1])[:, None]
normals = X - 2 * X * [1, 1, 0] / r

# A hill of pressure on the left, and an eddy on the right.
left, right = X - [-0.9, -2.1, 0.95], X - [2.2, -0.5, 0.95]
hill, eddy = (np.exp(-0.6 * (each**2).sum(axis=1, keepdims=True)) for each in (left, right))
current = 1.1 * np.cross([0, 0, 1], X) / r**2
wind = g.flat(2.2 * (hill * left + eddy * np.cross(normals, right)) + current)
parts = dr.HodgeLaplacian(g, 1).decompose(wind)

panels = {
    "a wind": (wind, hill + eddy),
    "= a source": (parts.exact, hill),
    "+ a whirl": (parts.coexact, eddy),
    "+ a current round the hole": (parts.harmonic, 0 * hill),
}
figure = plt.figure(figsize=(10, 2.3), dpi=130)
for i, (title, (chain, glow)) in enumerate(panels.items()):
    ax = figure.add_axes((i / 4, -0.05, 0.25, 1.0), projection="3d", facecolor="none")
    plot_chain(chain, X, limits=(0, 0.9), colorbar=False, ax=ax)
    ax.collections[0].remove()  # the plain surface gives way to a tinted one
    tint = dr.Chain(K, 0, glow[:, 0])
    plot_chain(tint, X, limits=(-2.4, 2.4), signed=True, colorbar=False, ax=ax)
    ax.view_init(elev=46)
    figure.text((i + 0.5) / 4, 0.9, title, ha="center", size=11.5)

# A palette of few colours keeps the file small.
figure.canvas.draw()
picture = Image.fromarray(np.asarray(figure.canvas.buffer_rgba())).convert("RGB")
picture.quantize(80).save(Path(__file__).with_suffix(".png"), optimize=True)
