"""Holds what came out against what went in. It reads plain JSON and imports none of our code."""

from collections import Counter, defaultdict

ENDED = ("completed", "cancelled", "expired")
NEWS = ("task_updated", "worker_progress")


def check(workers, tasks, junk, assignments, letters):
    """The violations, as lists of sentences by kind. Empty if the promise was kept.

    `workers` and `tasks` are the messages that Kafka acknowledged on those topics, in order, and
    `junk` is the (topic, partition, offset) of each malformed one. Every task has been ended.
    """
    found = defaultdict(list)
    skills = defaultdict(set)
    for worker in workers:
        skills[worker["fleet"], worker["worker_id"]].update(worker.get("skills", ()))
    # Each of these may be announced with the team unchanged.
    news = Counter((m["fleet"], m["task_id"]) for m in tasks if m["type"] in NEWS)
    asked = {(m["fleet"], m["task_id"]): m for m in tasks if m["type"] == "task"}
    last = _replay(assignments, asked, skills, news, found)

    for task in asked.keys() - last.keys():
        found["lost"].append(f"task {task} was never answered")
    endings = defaultdict(set)
    reported = {(m["fleet"], m["task_id"]) for m in tasks if m.get("state") == "done"}
    for message in tasks:
        task = message["fleet"], message["task_id"]
        if message["type"] in ("task_completed", "task_cancelled") and not endings[task]:
            endings[task] = {message["type"].removeprefix("task_"), "expired"}
            ends_itself = "duration_s" in asked[task] or task in reported
            endings[task] |= {"completed"} if ends_itself else set()
    for task, (status, _) in last.items():
        if status not in (endings[task] or ENDED):
            found["lost"].append(f"task {task} is {status}: its ending was lost")

    places = [(one["topic"], one["partition"], one["offset"]) for one in letters]
    lettered = Counter(places)
    for place in junk - lettered.keys():
        found["lost"].append(f"the malformed record at {place} has no dead letter")
    for place, count in lettered.items():
        if place not in junk:
            letter = letters[places.index(place)]
            found["wrong"].append(f"the good record at {place} is a dead letter: {letter}")
        elif count > 1:
            found["repeated"].append(f"the record at {place} has {count} dead letters")
    return dict(found)


def _replay(assignments, asked, skills, news, found):
    """Returns the last (status, team) of each task."""
    seqs, booked, last, done = Counter(), {}, {}, defaultdict(set)
    for event in assignments:
        fleet, seq, status = event["fleet"], event["seq"], event["status"]
        task, where = (fleet, event["task_id"]), f"seq {seq} of fleet {fleet}"
        team = frozenset((fleet, member["worker_id"]) for member in event["team"])
        if seq <= seqs[fleet]:
            found["repeated"].append(f"{where} came again")
        elif seq > seqs[fleet] + 1:
            found["lost"].append(f"{where} follows {seqs[fleet]}")
        seqs[fleet] = max(seq, seqs[fleet])

        was, old_team = last.get(task, (None, frozenset()))
        unchanged = (was, old_team) == (status, team)
        news[task] -= unchanged
        if was in ENDED or (unchanged and news[task] < 0):
            found["repeated"].append(f"{where} makes task {task} {status}, and it was {was}")
        last[task] = status, team
        if "released" in event:
            reasons = {(fleet, each["worker_id"]): each["reason"] for each in event["released"]}
            done[task].update(worker for worker, reason in reasons.items() if reason == "done")
            if reasons.keys() != old_team - team:
                found["wrong"].append(f"{where} does not say who left")
        for worker in old_team:
            booked.pop(worker, None)
        for worker in team:
            if booked.setdefault(worker, task) != task:
                found["double-booked"].append(f"{where} gives {worker} of {booked[worker]} away")

        if task not in asked:
            found["wrong"].append(f"{where} is about a task that nobody sent")
        elif status == "assigned":
            needs = Counter(event.get("task", asked[task])["skills"])
            if short := needs - Counter(s for worker in team | done[task] for s in skills[worker]):
                found["wrong"].append(f"{where} lacks {sorted(short)}")
    return last
