from contextlib import closing

import pytest
from multi_host.hosts import Network, NoNamespaces
from multi_host.steps import DIRECTIVES
from runtime.real import multiple_knapsack

import pbc
from pbc.formats.write import write


@pytest.fixture
def network():
    try:
        with closing(Network()) as network:
            network.add("head")
            yield network
            network.print_logs()
    except NoNamespaces as error:
        pytest.skip(f"needs user, network, mount and pid namespaces, and ip: {error}")


@pytest.fixture(scope="session")
def model(tmp_path_factory):
    """As text, and the result of solving that here."""
    write(multiple_knapsack(5, 44), path := tmp_path_factory.mktemp("model") / "model.mps")
    return path.read_text(), pbc.solve(pbc.read(path), threads=1, **DIRECTIVES)
