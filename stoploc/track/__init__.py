"""Lays a problem onto the track: distances, stretches, spacing, candidates and sliding.

"Track" is whatever vehicles run on, be it rails or streets. A *place* on it is a link and an
offset, in metres from the link's start. A *point* is a demand point. For a feed, this package also
finds which trips pass each place, who rides them, and which stops must stay.
"""
