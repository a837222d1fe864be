"""What a task or an edit would come to, before it is sent."""

import time

from dispatcher.engine.views.records import Preview
from dispatcher.web.access.limits import in_own_fleet
from dispatcher.web.api.quotes import Quote, search
from dispatcher.web.api.route import Call, Parameters
from schemas.decoding import decode
from schemas.inputs import TaskUpdated

KINDS: tuple[type[Quote | TaskUpdated], ...] = (Quote, TaskUpdated)


async def post_preview(call: Call, _: Parameters) -> Preview:
    """Preview a task or an update

    Nobody is booked, and nothing changes. The members of an updated task count as free.
    """
    message = in_own_fleet(call.grant, await call.body(lambda body: decode(body, KINDS)))
    fleet = message.fleet
    return await search(
        call.backend, fleet, lambda view: view.desk(fleet, time.time()).preview(message)
    )
