"""The files of a finished flow run, opened in flopy for the user."""

from pathlib import Path
from typing import Any

from orchestrator.errors import refuse
from orchestrator.runtime.programs import find_program


def open_in_flopy(folder: Path, engine: str) -> Any:
    import flopy

    pattern = "[mM][fF][sS][iI][mM].[nN][aA][mM]" if engine == "mf6" else "*.[nN][aA][mM]"
    name_file = min(folder.rglob(pattern), key=lambda path: len(path.parts), default=None)
    if name_file is None:
        raise refuse(folder, "holds no name file", "Run the site again, and keep the folder `engines`.")
    program = str(find_program(engine) or engine)
    if engine == "mf6":
        return flopy.mf6.MFSimulation.load(sim_ws=name_file.parent, exe_name=program, verbosity_level=0)
    return flopy.modflow.Modflow.load(name_file.name, engine, program, model_ws=name_file.parent, check=False)
