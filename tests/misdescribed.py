"""A plant whose devices are not as its site file says."""

from plant.site import Site
from tests.controller.rig import Plant, built_in


def truly(site, handling_s=(), **fleet):
    """`site` with other values for its fleet, and for the handling of its first stations."""
    document = (built_in(site) if isinstance(site, str) else site).model_dump(exclude_defaults=True)
    document["fleet"] |= fleet
    for station, time_s in zip(document["lines"][0]["stations"], handling_s, strict=False):
        station["handling_s"] = time_s
    return Site.model_validate(document)


class Misdescribed(Plant):
    """The controller is given `told`, and the devices are those of `true`."""

    def __init__(self, told, true, arrivals, **options):
        self._told = built_in(told) if isinstance(told, str) else told
        super().__init__(true, arrivals, **options)

    def _boot(self, snapshot):
        true, self.site = self.site, self._told
        machine, self.site = super()._boot(snapshot), true
        return machine
