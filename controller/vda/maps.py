"""Between a vehicle's own maps and the site's: their names, and the frame of their coordinates."""

from controller.vda.reports import Position
from plant.site import Profile, Site
from plant.site.nearness import Spot


class Maps:
    """Converts positions between one vehicle's maps and the site's."""

    def __init__(self, site: Site, profile: Profile) -> None:
        self._own_name, self._frame = site.map_ids(profile), profile.frame
        self._site_name = {own: name for name, own in self._own_name.items()}

    def to_site(self, position: Position, last_map: str) -> tuple[Spot, float] | None:
        """With its heading. None for a map that the site does not have. One that names none is on its `last_map`."""
        map_id = self._site_name.get(position.map_id) if position.map_id else last_map
        if map_id is None:
            return None
        if self._frame is None:
            return Spot._make((position.x, position.y, map_id)), position.theta or 0.0
        x, y, theta = self._frame.to_site(position.x, position.y, position.theta or 0.0)
        return Spot(x, y, map_id), theta

    def to_vehicle(self, spot: Spot, theta: float = 0.0) -> tuple[Spot, float]:
        x, y = spot.x, spot.y
        if self._frame:
            x, y, theta = self._frame.to_vehicle(x, y, theta)
            x, y = round(x, 4), round(y, 4)
        return Spot(x, y, self._own_name[spot.map_id]), theta
