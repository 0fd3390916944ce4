"""What flat collectors and photovoltaic modules share: their plane, and the shade of one row on the next."""

import math

from blocks.solar.geometry import diffuse_on_plane, plane_incidence_cosine, plane_normal
from dynsim import Block, Clock, InputError, Internal, Param, clamp

USUAL_TILT = 30  # degrees


def sunlit_share(cos_incidence: float, sun_up: float, spacing: float) -> float:
    """The share of a long row that the row in front leaves in the sun. `spacing` is the pitch over the slope length."""
    return clamp(spacing * sun_up / cos_incidence, 0.0, 1.0) if cos_incidence > 0.0 else 1.0


def view_factors(cos_tilt: float, spacing: float) -> tuple[float, float, float]:
    """Among long rows, by Hottel's crossed strings: from a row to the sky, to the ground, and from ground to sky."""
    short = math.sqrt(max(1.0 + spacing * (spacing - 2.0 * cos_tilt), 0.0))
    long = math.sqrt(1.0 + spacing * (spacing + 2.0 * cos_tilt))
    return (1.0 + spacing - short) / 2.0, (1.0 + spacing - long) / 2.0, (short + long - 2.0) / (2.0 * spacing)


class PlaneField(Block):
    """Flat panels in long, parallel rows on level ground. The first row is never shaded."""

    abstract = True

    tilt = Param("deg", "slope from the horizontal", default=USUAL_TILT, at_least=0, at_most=90)
    azimuth = Param(
        "deg", "direction it faces, clockwise from north; unset, the equator", default=None, at_least=0, at_most=360
    )
    albedo = Param("1", "reflectance of the ground", default=0.2, at_least=0, at_most=1)
    rows = Param("1", "rows behind one another; unset, very many", default=None, at_least=1, integer=True)
    row_pitch = Param("m", "distance from a row's foot to the next; unset, there is no shade", default=None, above=0)
    slope_length = Param("m", "length of a row up its slope", default=None, above=0)

    normal = Internal("unit vector: east, north, up", array=True)
    spacing = Internal("row_pitch over slope_length")
    shaded_rows = Internal("share of the rows that stand behind another")

    def setup(self, dt: float) -> None:
        self.normal = plane_normal(self.tilt, 180.0 if self.azimuth is None else self.azimuth)
        self.spacing, self.shaded_rows = 1.0, 0.0
        if self.row_pitch is None and self.slope_length is None and self.rows in (None, 1):
            return
        if missing := [name for name in ("row_pitch", "slope_length") if getattr(self, name) is None]:
            raise InputError(f"the shade of its rows needs {' and '.join(missing)} too")
        if self.row_pitch < (depth := self.slope_length * self.normal[2]) * (1 - 1e-9):
            raise InputError(
                f"row_pitch is {self.row_pitch:g} m, but each row is {depth:.3g} m deep, so they would overlap; "
                "measure it from the foot of one row to the foot of the next"
            )
        self.spacing = self.row_pitch / self.slope_length
        self.shaded_rows = 1.0 if self.rows is None else 1.0 - 1.0 / self.rows

    def face_equator(self, clock: Clock) -> None:
        if clock.latitude < 0.0 and math.isnan(self.azimuth):
            self.normal[1] = abs(self.normal[1])

    def open_light(self, clock: Clock) -> tuple[float, float, float]:
        """The cosine of incidence, and the beam and diffuse light in W/m², on a row with nothing in front of it."""
        cos_incidence = plane_incidence_cosine(clock, self.normal)
        open_sky, open_ground = (1.0 + self.normal[2]) / 2.0, (1.0 - self.normal[2]) / 2.0
        diffuse = diffuse_on_plane(clock, cos_incidence, open_sky, self.albedo * clock.ghi * open_ground)
        return cos_incidence, clock.dni * cos_incidence, diffuse

    def shade(
        self, clock: Clock, cos_incidence: float, beam: float, diffuse: float, is_measured: bool
    ) -> tuple[float, float]:
        """The field's mean beam and diffuse light, from the open row's. Measured diffuse light is taken as even."""
        if self.shaded_rows == 0.0:
            return beam, diffuse
        sunlit = sunlit_share(cos_incidence, clock.sun_up, self.spacing)
        sky, ground, ground_to_sky = view_factors(self.normal[2], self.spacing)
        if is_measured:
            behind = diffuse * sky / ((1.0 + self.normal[2]) / 2.0)
        else:
            turned_to_sun = clock.sun_east * self.normal[0] + clock.sun_north * self.normal[1]
            shadow = abs(turned_to_sun + clock.sun_up * self.normal[2]) / self.spacing
            on_ground = clock.dni * max(clock.sun_up - shadow, 0.0) + clock.dhi * ground_to_sky
            behind = min(
                diffuse_on_plane(clock, cos_incidence * sunlit, sky, self.albedo * on_ground * ground), diffuse
            )
        return beam * (1.0 - self.shaded_rows * (1.0 - sunlit)), diffuse + self.shaded_rows * (behind - diffuse)
