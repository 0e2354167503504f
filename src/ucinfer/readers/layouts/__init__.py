"""The one reader of tables of values over time, whatever their layout."""
