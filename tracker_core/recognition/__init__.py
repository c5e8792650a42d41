"""Has a slow network verify sightings and search for lost targets, in the background lane."""
