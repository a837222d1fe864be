"""Small integers that stand for fleets, skills, tracks and fences in numpy columns."""


class IdAllocator:
    """Gives out the numbers from 0 up, and takes them back for reuse."""

    def __init__(self) -> None:
        self._unused = 0
        self._returned: list[int] = []

    def take(self) -> int:
        if self._returned:
            return self._returned.pop()
        self._unused += 1
        return self._unused - 1

    def give_back(self, number: int) -> None:
        self._returned.append(number)
