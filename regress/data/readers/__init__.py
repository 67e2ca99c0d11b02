"""From bytes to measurements: cells, headers, tables and the formats that hold them."""
