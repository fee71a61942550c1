"""Library code tells what it is doing through the `esker` logger; the command line shows it."""

import logging

log = logging.getLogger("esker")
log.addHandler(logging.NullHandler())
