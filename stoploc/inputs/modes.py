"""The mode of a service, and the preset that suits it."""

from stoploc.inputs.service import Service

PRESET_OF_MODE = {"bus": "bus", "tram": "tram", "metro": "metro", "rail": "rail"}
SPACING_OF_MODE = {"bus": 150.0, "tram": 300.0, "metro": 600.0, "rail": 1000.0}  # m, at least


def main_mode(service: Service) -> str:
    """Return the mode, such as bus or tram, that serves the most stops on any day."""
    stops: dict[str, set[int]] = {}
    for pattern in service.patterns:
        stops.setdefault(service.routes[pattern.route].mode, set()).update(pattern.stops.tolist())
    return max(stops, key=lambda mode: len(stops[mode]), default="other")


def preset_name_for(service: Service) -> str | None:
    """Return the name of the preset for the main mode, or None for ferries and unknown modes."""
    return PRESET_OF_MODE.get(main_mode(service))
