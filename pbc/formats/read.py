"""Reads a model from a file of any supported format."""

from pbc.formats.mps import read_mps
from pbc.formats.text import FilePath, Source
from pbc.model.model import Model


def read(path: FilePath) -> Model:
    source = Source(path)
    model = read_mps(source).model()
    source.log_warnings()
    return model
