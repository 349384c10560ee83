"""Run every notebook in this folder, and store what it shows. Times would only clutter a diff."""

from pathlib import Path

import nbclient
import nbformat

for path in sorted(Path(__file__).parent.glob("*.ipynb")):
    notebook = nbformat.read(path, as_version=4)
    nbclient.execute(notebook, record_timing=False)
    del notebook.metadata["language_info"]
    nbformat.write(notebook, path)
    print(path)
