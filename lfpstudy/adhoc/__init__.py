"""One game from an array, with no study file and no folder."""
