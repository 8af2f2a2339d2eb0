import io
import json
import zipfile

import numpy as np
import pytest
from scipy.sparse import csr_array


@pytest.fixture
def write(tmp_path):
    """Save text or bytes exactly as given, and give the path."""

    def save(content, name="table.txt"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


class Pack:
    """Writers of each binary format, from its specification. BIOM's rows are features."""

    counts = np.array([[0, 5, 1], [2, 0, 0]])
    features, samples = ("otu1", "otu2"), ("007", "1.10", "1e5")
    sites = ("gut", "skin", "gut")

    def biom1(self, **changes):
        columns = zip(self.samples, self.sites, strict=True)
        table = {
            "rows": [{"id": name, "metadata": None} for name in self.features],
            "columns": [{"id": name, "metadata": {"site": site}} for name, site in columns],
            "matrix_type": "sparse",
            "shape": [2, 3],
            "data": [[0, 1, 5], [0, 2, 1], [1, 0, 2]],
        }
        return json.dumps(table | changes).encode()

    def biom2(self, **changes):
        h5py, matrix = pytest.importorskip("h5py"), csr_array(self.counts.astype(float))
        parts = {part: getattr(matrix, part) for part in ("data", "indices", "indptr")} | changes
        with h5py.File(buffer := io.BytesIO(), "w") as file:
            file["observation/ids"], file["sample/ids"] = list(self.features), list(self.samples)
            file["sample/metadata/site"] = list(self.sites)
            for part, values in parts.items():
                file[f"observation/matrix/{part}"] = values
        return buffer.getvalue()

    def zip(self, members):
        with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in members.items():
                archive.writestr(name, content)
        return buffer.getvalue()

    def qza(self, name, content):
        others = {"id/VERSION": "QIIME 2", "id/provenance/action/barcodes.tsv": "a\tb"}
        return self.zip(others | {f"id/data/{name}": content})

    def xlsx(self, formats=None, **sheets):
        book = pytest.importorskip("openpyxl").Workbook()
        book.remove(book.active)
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
            for cell, number_format in (formats or {}).items():
                sheet[cell].number_format = number_format
        book.save(buffer := io.BytesIO())
        return buffer.getvalue()


@pytest.fixture
def pack():
    return Pack()
