"""Running tasks: the driver's loop, and a `Backend` for local processes and for Ray."""
