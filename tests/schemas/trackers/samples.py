"""One fix in every format: "van" at 48.5, 11.25 at nine, at 10 m/s, heading 90, good to 5 m."""

NINE = 1772355600  # 2026-03-01T09:00:00Z


def traccar(**changes):
    position = {
        "id": 0,
        "deviceId": 12,
        "protocol": "teltonika",
        "serverTime": "2026-03-01T09:00:09.000+00:00",
        "deviceTime": "2026-03-01T09:00:05.000+00:00",
        "fixTime": "2026-03-01T09:00:00.000+00:00",
        "valid": True,
        "latitude": 48.5,
        "longitude": 11.25,
        "speed": 19.438445,
        "course": 90.0,
        "accuracy": 5.0,
        "network": None,
    }
    return {"position": position | changes, "device": {"id": 12, "name": "V", "uniqueId": "van"}}


def owntracks(**changes):
    message = {"_type": "location", "tid": "an", "lat": 48.5, "lon": 11.25, "tst": NINE}
    return message | {"vel": 36, "cog": 90, "acc": 5} | changes


POINT = {"type": "Point", "coordinates": [11.25, 48.5, 520]}
READINGS = {"speed_mps": 10, "heading": 90, "accuracy_m": 5}


def plain(**changes):
    return {"worker_id": "van", "lat": 48.5, "lon": 11.25, "time": NINE} | READINGS | changes


def feature(**changes):
    properties = {"worker_id": "van", "time": "2026-03-01T09:00:00Z"} | READINGS
    return {"type": "Feature", "geometry": POINT, "properties": properties} | changes


def overland(**changes):
    properties = {"timestamp": "2026-03-01T01:00:00-0800", "device_id": "van", "wifi": ""}
    properties |= {"speed": 10, "course": 90, "horizontal_accuracy": 5, "motion": ["driving"]}
    return {"locations": [feature(properties=properties | changes)]}


def traccar_client(is_moving=True, **changes):
    coords = {"latitude": 48.5, "longitude": 11.25, "speed": 10, "heading": 90, "accuracy": 5}
    location = {"timestamp": "2026-03-01T09:00:00.000Z", "coords": coords | changes}
    return {"device_id": "van", "location": location | {"is_moving": is_moving, "extras": {}}}


def tile38(**changes):
    event = {"command": "set", "group": "5c52", "detect": "inside", "hook": "all", "key": "vans"}
    event |= {"time": "2026-03-01T02:00:00.000000001-07:00", "id": "van", "object": POINT}
    return event | {"fields": {"speed": 10, "heading": 90, "accuracy": 5}} | changes


def osmand(**changes):
    """As the parameters of a query."""
    place = {"id": "van", "lat": "48.5", "lon": "11.25", "timestamp": f"{NINE}000"}
    return place | {"speed": "19.438445", "bearing": "90", "accuracy": "5", "batt": "80"} | changes


RECORDS = {
    "plain": plain(),
    "traccar": traccar(),
    "owntracks": owntracks(topic="van", created_at=NINE + 5),
    "transition": owntracks(topic="van/event", _type="transition", wtst=1),
    "feature": feature(),
    "collection": {"type": "FeatureCollection", "features": [feature()]},
    "overland": overland(),
    "traccar client": traccar_client(),
    "traccar client, batched": {"device_id": "van", "location": [traccar_client()["location"]]},
    "tile38": tile38(),
    "tile38, a feature": tile38(object=feature(), fields={}, time=NINE + 9),
    "tile38, as points": tile38(object=None, point={"lat": 48.5, "lon": 11.25}),
}
