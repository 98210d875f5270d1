"""Points, lines and polygons from GIS files and data frames."""
