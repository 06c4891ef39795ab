"""A vehicle's own names for the maps, and its own frame, as its profile gives them."""

from plant.site import Profile, Site


class OwnMap:
    """The world is in the site's frame, so positions are converted as they come in and go out."""

    def __init__(self, site: Site, profile: Profile) -> None:
        self.frame = profile.frame
        self.own_ids = site.map_ids(profile)
        self.site_ids = {own: of_site for of_site, own in self.own_ids.items()}
        self.differs = bool(profile.frame or profile.map_id)

    def to_site(self, x: float, y: float, theta: float) -> tuple[float, float, float]:
        return self.frame.to_site(x, y, theta) if self.frame else (x, y, theta)

    def to_vehicle(self, x: float, y: float, theta: float) -> tuple[float, float, float]:
        return self.frame.to_vehicle(x, y, theta) if self.frame else (x, y, theta)
