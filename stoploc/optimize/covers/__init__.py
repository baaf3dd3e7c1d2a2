"""Set covering and maximal covering: which columns leave no row, or little weight, bare."""
