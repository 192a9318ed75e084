from . import bands, calibration, canvas, maps, nulls, peaks, scores, sensors

__all__ = ["bands", "calibration", "canvas", "maps", "nulls", "peaks", "scores", "sensors"]
