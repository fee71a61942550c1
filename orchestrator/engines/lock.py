"""flopy keeps state in its classes, so one thread uses it at a time."""

import threading

FLOPY_LOCK = threading.Lock()
