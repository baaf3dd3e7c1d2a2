"""The frozen data of a problem, checked when made: network, demand, streets, vehicle, rules."""
