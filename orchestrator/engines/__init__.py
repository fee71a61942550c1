"""Finding, installing and running the executables; one writer and reader for each program."""
