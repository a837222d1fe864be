import pytest

from tests.kafka.cluster import Cluster


@pytest.fixture(scope="module")
def running_cluster(kafka_installed):
    with Cluster(session_s=4) as running:
        yield running


@pytest.fixture
def cluster(running_cluster):
    """Whole at the start of each test, and without the topics of earlier ones."""
    running_cluster.heal()
    yield running_cluster
    running_cluster.heal()
    running_cluster.delete_topics()
