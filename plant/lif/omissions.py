"""What a LIF file says and a site cannot: one warning for each kind, with the places where it stands."""

from collections import defaultdict

from plant.files.wording import counted, listed, printable, quoted
from plant.lif.document import Action, Part, Properties

_FOR_PEOPLE = ("Name", "Description", "Descriptor")
_BOOKKEEPING = {"layoutVersion", "layoutLevelId", "originId", "stationPosition", "$schema"}

# Values that say what medsort assumes anyway.
_ASSUMED: dict[str, object] = {
    "rotationAllowed": True,
    "orientationType": "TANGENTIAL",
    "rotationAtStartNodeAllowed": "BOTH",
    "rotationAtEndNodeAllowed": "BOTH",
    "reentryAllowed": True,
}

_HEADING = "orders set no heading along an edge, so the vehicle chooses its own"
_TURNING = "routes assume that a vehicle may turn at every node and on every edge"
_CONSEQUENCES = {
    "corridor": "traffic control keeps only the lane itself free",
    "stationHeight": "if the vehicle needs it, put it in pick_parameters or drop_parameters of a profile",
    "maxRotationSpeed": "fleet.turn_dps is for planning, and is not sent",
    **dict.fromkeys(
        ("vehicleOrientation", "vehicleOrientations", "mobileRobotOrientations", "orientationType"), _HEADING
    ),
    "reachOrientationBeforeEntering": _HEADING,
    **dict.fromkeys(("rotationAllowed", "rotationAtStartNodeAllowed", "rotationAtEndNodeAllowed"), _TURNING),
}

_SENT_ACTIONS = ("pick", "drop", "startCharging", "stopCharging")


class Omissions:
    """Collects what an import has had to leave out."""

    def __init__(self) -> None:
        self._places: defaultdict[tuple[str, str], dict[str, None]] = defaultdict(dict)

    def add(self, noun: str, place: str, what: str) -> None:
        self._places[noun, what][place] = None

    def add_unused(self, noun: str, place: str, *parts: Part) -> None:
        """Report every key of these parts that has an effect and that medsort does not use, known or not."""
        for part in parts:
            for key, value in part.unused.items():
                if not _is_harmless(key, value):
                    consequence = _CONSEQUENCES.get(key, "a site has no such setting")
                    self.add(noun, place, f"{quoted(key)} is not honoured: {consequence}")
            if isinstance(part, Properties):
                for action in part.actions:
                    self._add_action(noun, place, action)

    def warnings(self) -> list[str]:
        return [
            f"{counted(len(places), noun)} ({listed(places, 5)}): {what}"
            for (noun, what), places in self._places.items()
        ]

    def _add_action(self, noun: str, place: str, action: Action) -> None:
        name = f"{'required ' if action.is_required else ''}action {quoted(action.action_type)}"
        if noun != "node" or action.action_type not in _SENT_ACTIONS:
            self.add(noun, place, f"the {name} is never sent")
        elif action.is_required:
            self.add(noun, place, f"the {name} is sent only when a job needs it, not on every pass")
        if action.action_type in _SENT_ACTIONS and action.action_parameters:
            self.add(noun, place, f"the parameters of the {name} are not taken over: a profile sets what is sent")


def caption(part: Part, own_id: str) -> str:
    """The names and descriptions of a part, for a comment."""
    texts = (str(value) for key, value in part.unused.items() if key.endswith(_FOR_PEOPLE))
    return printable("; ".join(text[:200] for text in dict.fromkeys(texts) if text != own_id))


def _is_harmless(key: str, value: object) -> bool:
    if key == "stationHeight":
        return str(value) in ("0", "0.0")
    return key.endswith(_FOR_PEOPLE) or key in _BOOKKEEPING or _ASSUMED.get(key) == value
