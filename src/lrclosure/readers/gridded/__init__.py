"""Arrays with named dimensions, from NetCDF or xarray."""
