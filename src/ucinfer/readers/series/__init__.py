"""Users' schedules, loads, prices and outages, as the days that the rest of the package takes."""
