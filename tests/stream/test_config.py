import pytest

from dispatcher.stream.config import StreamConfig


@pytest.mark.parametrize(
    ("given", "complaint"),
    [
        ("retention.ms", "NAME=VALUE"),
        ("dispatch.state:segment.ms=1", "The topics are locations"),
        ("cleanup.policy=compact", "cleanup.policy of commands"),
        ("state:cleanup.policy=", "cleanup.policy of state"),
    ],
)
def test_a_mistake_in_topic_config_is_named(given, complaint):
    with pytest.raises(ValueError, match=complaint):
        StreamConfig(topic_config=given)


def test_a_topics_own_setting_beats_a_general_one_in_any_order():
    config = StreamConfig(topic_config="tasks:retention.ms=1,retention.ms=2")
    assert [config.topic_settings(name)["retention.ms"] for name in ("tasks", "state")] == [
        "1",
        "2",
    ]
