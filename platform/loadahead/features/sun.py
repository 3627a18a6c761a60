"""The sun's height, and the radiation that reaches the ground."""

import numpy as np

# Noon of 1 January 2000, from which the almanac's formulas count, in days since 1970.
_J2000 = 10957.5


def sun_height(seconds: np.ndarray, latitude: float, longitude: float) -> np.ndarray:
    """The sine of the sun's angle above the horizon, at times in seconds since 1970.

    These are the Astronomical Almanac's short formulas, which are good to a hundredth of a degree.
    """
    days = seconds / 86400 - _J2000
    anomaly = np.radians(357.528 + 0.9856003 * days)
    along_ecliptic = np.radians(280.460 + 0.9856474 * days + 1.915 * np.sin(anomaly) + 0.020 * np.sin(2 * anomaly))
    tilt, north = np.radians(23.436), np.radians(latitude)
    sine = np.sin(along_ecliptic)
    rotation = np.radians(280.46062 + 360.98564737 * days + longitude)
    towards_meridian = np.cos(rotation) * np.cos(along_ecliptic) + np.sin(rotation) * np.cos(tilt) * sine
    return np.sin(north) * np.sin(tilt) * sine + np.cos(north) * towards_meridian


def clear_sky(height: np.ndarray) -> np.ndarray:
    """Radiation on level ground without clouds, in W/m² (Haurwitz, 1945)."""
    return 1098 * np.maximum(height, 0) * np.exp(-0.057 / np.maximum(height, 1e-3))


def through_clouds(cloud_cover: np.ndarray) -> np.ndarray:
    """The share of a clear sky's radiation that passes a cloud cover given in percent (Kasten and Czeplak, 1980)."""
    return 1 - 0.75 * np.clip(cloud_cover / 100, 0, 1) ** 3.4
