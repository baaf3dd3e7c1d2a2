"""Many runs side by side: in processes on this machine, or on a Dask cluster."""
