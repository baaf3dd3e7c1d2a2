"""Many plans at once: sweeps of one setting, and the travel-time paper's experiment."""
