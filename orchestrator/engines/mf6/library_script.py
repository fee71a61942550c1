"""Has libmf6 set up its equations once, and saves some of its arrays. A Fortran error ends this process alone.

Run in the folder of the input, with the library, the file to write and the arrays' addresses.
"""

import sys

import numpy as np
from xmipy import XmiWrapper


def save_arrays(library: str, file: str, *addresses: str) -> None:
    engine = XmiWrapper(library)
    engine.initialize()
    engine.prepare_time_step(0.0)
    engine.prepare_solve()
    engine.solve()
    np.savez(file, *map(engine.get_value_ptr, addresses))


if __name__ == "__main__":
    save_arrays(*sys.argv[1:])
