import pytest

from tests.server.client import Client


@pytest.fixture
def client(request, tmp_path):
    client = Client(getattr(request, "param", ["serve"]), tmp_path)
    yield client
    client.stop()


@pytest.fixture
def uri(tmp_path):
    return (tmp_path / "my file.c").as_uri()


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    client = Client(["serve"], tmp_path_factory.mktemp("server"))
    client.initialize({"graphCommand": True}, workspace={"workspaceEdit": {"documentChanges": True}})
    yield client
    client.stop()


@pytest.fixture
def shared(running):
    """One server for a whole module, since starting takes longer than most tests. It plans for POWER."""
    running.configure({"targets": ["power"]})
    yield running
    for uri in running.versions:
        running.close(uri)
    running.versions.clear()
    assert running.messages == []
