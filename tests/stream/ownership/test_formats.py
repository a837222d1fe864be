"""Records that outlive a release: a shard's progress, and its commands."""

import json
from pathlib import Path

import pytest

from dispatcher.stream.bus.interface import Parcel
from dispatcher.stream.bus.layout import Layout
from dispatcher.stream.intake.commands import Source
from dispatcher.stream.ownership.progress import Progress
from tests.stream.messages import story

FORMAT_1 = Path(__file__).with_name("format-1.jsonl").read_text()


async def test_records_of_format_1_are_still_read(rig):
    for line in map(json.loads, FORMAT_1.replace("PREFIX", rig.layout.prefix).splitlines()):
        record = line["key"].encode(), line["value"].encode()
        await rig.bus.send(
            [Parcel(rig.topic(line["topic"]), [record], rig.layout.shard_of("default"))]
        )
    await rig.start()

    assert story(await rig.read("assignments", 1)) == [(1, "new", "assigned", ["w"])]
    [letter] = await rig.read("dead-letters", 1)
    assert (letter["partition"], letter["offset"], letter["detail"]) == (
        3,
        42,
        "the message is empty",
    )


def test_fleets_keep_their_shards():
    # CRC-32's published check value is 0xCBF43926.
    assert Layout(shards=1000).shard_of("123456789") == 0xCBF43926 % 1000


@pytest.mark.parametrize(
    ("partition", "origin", "offset", "admitted"),
    [
        (0, 7, 11, True),
        (0, 7, 10, False),
        (1, 7, 3, True),
        (0, 0, 3, False),  # bookmarks were lost, and so the origin: the same topic
        (0, 9, 3, True),  # the topic was made anew
    ],
)
def test_a_message_is_taken_once(partition, origin, offset, admitted):
    progress = Progress()
    progress.admit(Source(1, "tasks", 0, 10, 7, 0.0))
    progress, source = (
        Progress.decode(progress.encode()),
        Source(1, "tasks", partition, offset, origin, 0.0),
    )

    assert [progress.admit(source), progress.admit(source)] == [admitted, False]


@pytest.mark.parametrize(
    ("marked", "identity", "origin", "admitted"),
    [
        (5, 5, 9, False),  # compaction has changed the first record
        (5, 6, 7, True),  # made anew, with the same first record
        (0, 5, 7, False),  # the mark is an earlier release's, so the origin decides
        (0, 5, 9, True),
        (5, 0, 0, False),  # the intake is an earlier release's
    ],
)
def test_a_topics_identity_outweighs_its_origin(marked, identity, origin, admitted):
    progress = Progress()
    progress.admit(Source(1, "tasks", 0, 10, 7, 0.0, None, marked))
    progress = Progress.decode(progress.encode())

    assert progress.admit(Source(1, "tasks", 0, 3, origin, 0.0, None, identity)) == admitted
