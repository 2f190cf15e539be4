"""Running the tasks of a study on local processes or on Ray."""
